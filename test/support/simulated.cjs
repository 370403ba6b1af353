/** A test that a repeated CR can break then fails on every run, and not by chance. */
const OPTIONS = { always: ['splitNewline'] };

/** From Linux's backend package, that of the system which PTYKIT_TEST_SIMULATE names, on its simulated kernel. */
function simulate(linux) {
  const { createKernel, createOwnBackend } = require('../../conformance/dist/simulate.js');
  return {
    loadHostSystem: () => createKernel(process.env.PTYKIT_TEST_SIMULATE, linux.loadHostSystem(), OPTIONS).system,
    createBackend: createOwnBackend,
  };
}

module.exports = { simulate };

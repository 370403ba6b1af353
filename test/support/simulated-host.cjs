// Preloaded into every Node.js of a test run, this makes ptykit's host backend the one for the system that
// PTYKIT_TEST_SIMULATE names, on its simulated kernel. Nothing is loaded until ptykit is.
const Module = require('node:module');

const load = Module._load;
let simulated;

function simulate(linux) {
  const { createKernel, createOwnBackend } = require('../../conformance/dist/simulate.js');
  return {
    loadHostSystem: () => createKernel(process.env.PTYKIT_TEST_SIMULATE, linux.loadHostSystem()).system,
    createBackend: createOwnBackend,
  };
}

Module._load = function (request, parent, ...rest) {
  const exports = load.call(this, request, parent, ...rest);
  if (request !== '@ptykit/backend-linux' || !parent.filename.includes('/packages/ptykit/dist/')) return exports;
  simulated ??= simulate(exports);
  return simulated;
};

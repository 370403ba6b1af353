// Work of ptykit's own, at its usual size and at ten times that. Each takes the library itself.
const { constants } = require('node:os');
const { flood, keptResults, screenOf, waitsTogether } = require('./waits.cjs');
const { median, stopwatch } = require('./stopwatch.cjs');

/** The pattern comes only after `lines` coloured lines. */
async function plainWait({ spawn }, lines) {
  const script = `printf R; read go; yes "$0" | head -n ${lines}; printf '\\033[1mfini\\033[mshed'; read done`;
  const child = spawn('/bin/sh', ['-c', script, '\x1b[32mok\x1b[0m a test with a name']).resume();
  await child.waitFor('R', { plain: true });
  const elapsed = stopwatch();
  child.write('\n');
  await child.waitFor(/finished/, { plain: true });
  return elapsed();
}

/** One call, while `crowd` other processes run in another session. */
async function listing({ spawn }, crowd) {
  const script = `for each in $(seq ${crowd}); do sleep 60 & done; echo ready; wait`;
  const others = spawn('/bin/sh', ['-c', script]).resume();
  await others.waitFor('ready');
  const child = spawn('/bin/cat');
  const samples = Array.from({ length: 50 }, () => {
    const elapsed = stopwatch();
    return child.processes().length === 1 ? elapsed().wall : Number.NaN;
  });
  await Promise.all([others.terminate(), child.terminate()]);
  return samples.some(Number.isNaN) ? { failure: 'wrong list' } : { wall: median(samples) };
}

/** One after another, so that each exit has a signal of its own while the rest still run. */
async function exits({ spawn }, count) {
  const [, addon] = Object.entries(require.cache).find(([path]) => path.endsWith('.node'));
  addon.exports.pidfdOpen = () => -constants.errno.ENOSYS;
  const children = Array.from({ length: count }, () => spawn('/bin/cat'));
  const elapsed = stopwatch();
  for (const child of children) {
    child.kill();
    await child.exited;
  }
  return elapsed();
}

/** `terminate()` on `count` children at once. */
function terminations(target) {
  return async ({ spawn }, count) => {
    const children = Array.from({ length: count }, () => spawn('/bin/cat'));
    const elapsed = stopwatch();
    await Promise.all(children.map((child) => child.terminate({ target })));
    return elapsed();
  };
}

function atTwoSizes(name, work, usual) {
  const at = (size) => ({ only: ['ptykit'], run: (_pty, { library }) => work(library, size) });
  return { [name]: at(usual), [`${name}-x10`]: at(usual * 10) };
}

module.exports = {
  ...atTwoSizes('plain-wait', plainWait, 100_000),
  ...atTwoSizes('kept-results', keptResults, 10_000),
  ...atTwoSizes('waits-together', waitsTogether, 400),
  ...atTwoSizes('flood', flood({ waits: false }), 300_000),
  ...atTwoSizes('flood-wait', flood({ waits: true }), 300_000),
  ...atTwoSizes('small-chunks', flood({ waits: false, smallChunks: true }), 300_000),
  ...atTwoSizes('small-chunks-wait', flood({ waits: true, smallChunks: true }), 300_000),
  ...atTwoSizes('scrolls', screenOf('\x1b[9999S'), 146),
  ...atTwoSizes('links', screenOf('\r\x1b]8;;file:///a\x07link\x1b]8;;\x07'), 20_000),
  ...atTwoSizes('end-process', terminations('process'), 400),
  ...atTwoSizes('end-group', terminations('group'), 400),
  ...atTwoSizes('end-session', terminations('session'), 400),
  ...atTwoSizes('listing', listing, 300),
  ...atTwoSizes('exits', exits, 100),
};

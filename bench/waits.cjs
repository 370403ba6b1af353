// The waits and the screen, for growth.cjs. Each takes the library and a size.
const { createRequire } = require('node:module');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { stopwatch } = require('./stopwatch.cjs');

const installed = (name) => createRequire(`${process.env.BENCH_INSTALL}/`)(name);
const COLOURED_LINE = '\x1b[32mok\x1b[0m a test with a name';

/** In MiB, after a collection. */
function heapUsed() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

/** Each result is one short line, which arrives while the window of earlier output is full. */
exports.keptResults = async ({ spawn }, count) => {
  const child = spawn('/bin/sh', ['-c', 'seq 20000; echo ready; exec cat'], { termios: { ECHO: false } }).resume();
  await child.waitFor('ready\r\n');
  const before = heapUsed();
  const results = [];
  while (results.length < count) {
    child.write(`the result with the number ${results.length}\n`);
    results.push(await child.waitForAny([/number (\d+)\r\n/]));
  }
  return { kept: heapUsed() - before, count: results.length };
};

/** Each searches a full window, and then all match the same output. */
exports.waitsTogether = async ({ spawn }, count) => {
  const child = spawn('/bin/sh', ['-c', 'seq 20000; read go; echo finished'], { termios: { ECHO: false } }).resume();
  await child.waitForQuiet(200);
  const elapsed = stopwatch();
  const waits = Array.from({ length: count }, () => child.waitFor(/finished/));
  child.write('\n');
  await Promise.all(waits);
  return elapsed();
};

/** Reads as on macOS, whose terminals hold 1 KiB, so that each chunk of that size wakes the host. */
function withSmallChunks({ createPty }) {
  const { createBackend, loadHostSystem } = installed('@ptykit/backend-linux');
  const backend = createBackend(loadHostSystem());
  const { runtime } = backend;
  const read = (fd, into, exhaust) => runtime.read(fd, exhaust ? into : into.subarray(0, 1024), exhaust);
  return createPty({ ...backend, runtime: Object.create(runtime, { read: { value: read }, openFineTimer: {} }) });
}

/** Coloured lines, with a plain wait and `answerQueries` or with neither. */
exports.flood =
  ({ waits, smallChunks }) =>
  async (library, lines) => {
    const { spawn } = smallChunks ? withSmallChunks(library) : library;
    const script = `yes "$0" | head -n ${lines}; printf '\\033[1mfini\\033[mshed'`;
    const elapsed = stopwatch();
    const child = spawn('/bin/sh', ['-c', script, COLOURED_LINE], { answerQueries: waits }).resume();
    await Promise.all([child.exited, waits && child.waitFor(/finished/, { plain: true })]);
    return elapsed();
  };

/** A screen shows `count` copies of `text`. */
exports.screenOf =
  (text) =>
  async ({ spawn }, count) => {
    const { Screen } = installed('ptykit/screen');
    const child = spawn('/bin/sh', ['-c', `read go; yes "$0" | head -n ${count} | tr -d '\\n'; echo finished`, text]);
    const screen = new Screen(child);
    const elapsed = stopwatch();
    child.write('\n');
    await screen.waitFor('finished');
    return elapsed();
  };

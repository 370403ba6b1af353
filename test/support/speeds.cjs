// What depends on the C library's handling of rates, in a form that any runtime on Linux can run.
const assert = require('node:assert/strict');
const { getTermios, openpty, setTermios } = require('ptykit');

const { manager, subsidiary } = openpty({ termios: { speed: 31_250 } });
assert.equal(getTermios(manager).speed, 31_250);

// From each kind of rate to each: those with a B constant, and those without.
for (const speed of [250_000, 1_000_000, 9600, 1, 2 ** 31 - 1, 4_000_000, 74_880]) {
  setTermios(subsidiary, { speed, ECHO: true });
  const modes = getTermios(manager);
  assert.deepEqual([modes.speed, modes.ECHO], [speed, true]);
  setTermios(manager, { ECHO: false }, { when: 'drain' });
  assert.deepEqual(getTermios(subsidiary), { ...modes, ECHO: false });
  setTermios(manager, modes);
  assert.deepEqual(getTermios(subsidiary), modes);
}

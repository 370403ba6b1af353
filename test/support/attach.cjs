// `attach.cjs CMD [ARG...]` is the least that a user's own program does to put a child in front of its user.
const { closeSync } = require('node:fs');
const { spawn } = require('ptykit');

const child = spawn(process.argv[2], process.argv.slice(3), { termios: { ONLCR: process.stdout.isTTY === true } });
child.attach();
child.exited.then(({ code }) => {
  process.exitCode = code ?? 1;
});
// Node would otherwise put back the modes that the terminal had at its start, which hides whether `attach` did.
process.on('exit', () => {
  for (const fd of [0, 1, 2]) closeSync(fd);
});

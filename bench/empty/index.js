// The floor for a first start: an `exports` map, a Node stream and ptykit's addon, with no checks and no parts.
const { Duplex } = require('node:stream');
const addon = require('./addon.node');

const KEEP_ID = 0xffffffff;

module.exports = function start(file, _args, _reader, onData) {
  const [manager, subsidiary] = addon.openpty();
  const env = Object.entries(process.env).map(([name, value]) => `${name}=${value}\0`);
  const placements = Int32Array.of(subsidiary, 0, subsidiary, 1, subsidiary, 2);
  const rest = [addon.constants.TIOCSCTTY, KEEP_ID, KEEP_ID, undefined, false, false];
  const pid = addon.spawn(`${file}\0`, `${file}\0`, env.join(''), '', subsidiary, placements, ...rest);
  const stream = new Duplex({ read() {} }).on('data', onData);
  const pidfd = addon.pidfdOpen(pid);
  const exited = new Promise((resolve) => {
    const onExit = () => {
      addon.unwatch(pidfd);
      for (const fd of [pidfd, manager, subsidiary]) addon.close(fd);
      stream.push(null);
      resolve(addon.reap(pid, true));
    };
    addon.watch(pidfd, onExit, false);
    addon.setInterest(pidfd, 1);
  });
  return { exited };
};

// Each library behind one small interface, used in the cheapest way that it documents.
//
// `adapt(library)` gives `start(file, args, reader, onData)`, which returns `{ write, kill, exited }`.
// `reader` is 'bytes', 'utf8', or 'onread' for the fastest way that the library has to hand bytes over.
const { createRequire } = require('node:module');
const { closeSync } = require('node:fs');

const ours = (name) => createRequire(`${process.env.BENCH_INSTALL}/`)(name);
const peer = (name) => createRequire(`${process.env.BENCH_PEERS}/`)(name);

function likeNodePty(library) {
  return {
    start(file, args, reader, onData) {
      const child = library.spawn(file, args, { cols: 80, rows: 24, encoding: reader === 'utf8' ? 'utf8' : null });
      child.onData(onData);
      return {
        write: (data) => child.write(data),
        kill: () => child.kill('SIGKILL'),
        exited: new Promise((resolve) => child.onExit(resolve)),
      };
    },
    open() {
      const { master, slave } = (library.native ?? library).open(...(library.native ? [80, 24] : []));
      closeSync(master);
      closeSync(slave);
    },
  };
}

const ptykit = {
  load: () => ours('ptykit'),
  adapt: ({ spawn, openpty }) => ({
    start(file, args, reader, onData) {
      const child = spawn(
        file,
        args,
        reader === 'onread' ? { onread: onData } : { encoding: reader === 'utf8' ? 'utf8' : null },
      );
      if (reader !== 'onread') child.on('data', onData);
      return { write: (data) => child.write(data), kill: () => child.kill('SIGKILL'), exited: child.exited };
    },
    open: () => openpty().close(),
  }),
};

module.exports = {
  ptykit: { label: 'ptykit', ...ptykit },
  layer: { label: 'ptykit/node-pty', load: () => ours('ptykit/node-pty'), adapt: likeNodePty },
  beta: { label: 'node-pty 1.2 beta', load: () => peer('node-pty-beta'), adapt: likeNodePty },
  stable: { label: 'node-pty 1.1', load: () => peer('node-pty-stable'), adapt: likeNodePty },
  ruspty: {
    label: 'ruspty',
    load: () => peer('@replit/ruspty'),
    adapt: ({ Pty }) => ({
      start(command, args, reader, onData) {
        let onExit;
        const exited = new Promise((resolve) => {
          onExit = resolve;
        });
        const child = new Pty({ command, args, envs: { ...process.env }, size: { cols: 80, rows: 24 }, onExit });
        if (reader === 'utf8') child.read.setEncoding('utf8');
        child.read.on('data', onData);
        return { write: (data) => child.write.write(data), kill: () => process.kill(child.pid, 'SIGKILL'), exited };
      },
    }),
  },
  zigpty: {
    label: 'zigpty',
    load: () => import(`${process.env.BENCH_PEERS}/node_modules/zigpty/dist/index.mjs`),
    adapt: likeNodePty,
  },
  'on-bun': { label: 'ptykit on Bun', runtime: 'bun', ...ptykit },
  'layer-on-bun': {
    label: 'ptykit/node-pty on Bun',
    runtime: 'bun',
    load: () => ours('ptykit/node-pty'),
    adapt: likeNodePty,
  },
  bun: {
    label: "Bun's own",
    runtime: 'bun',
    load: () => globalThis.Bun,
    adapt: (Bun) => ({
      start(file, args, reader, onData) {
        const decoder = reader === 'utf8' ? new TextDecoder() : undefined;
        let exit;
        const ended = new Promise((resolve) => {
          exit = resolve;
        });
        const data = (_terminal, bytes) => onData(decoder ? decoder.decode(bytes, { stream: true }) : bytes);
        const child = Bun.spawn([file, ...args], { terminal: { cols: 80, rows: 24, data, exit } });
        return {
          write: (bytes) => child.terminal.write(bytes),
          kill: () => child.kill('SIGKILL'),
          exited: Promise.all([child.exited, ended]).then(() => child.terminal.close()),
        };
      },
    }),
  },
  empty: { label: 'an empty package', onRequest: true, load: () => ours('empty'), adapt: (start) => ({ start }) },
  c: { label: 'plain C', runtime: 'c' },
};

// The intended differences from node-pty. Each `topic` is a row of the table in docs/migration.md.
import { createHook } from 'node:async_hooks';
import { getTermios } from 'ptykit';
import { environmentOf, outcomeOf, printed, ready, reaped, shell, sleeper, throws, watch, withFile } from './drive.mjs';

function within(milliseconds, event, otherwise) {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds, otherwise);
    event.then(resolve).finally(() => clearTimeout(timer));
  });
}

async function modesOf(pty, options) {
  const program = await sleeper(pty, options);
  return program.finish(getTermios(program.terminal.fd));
}

/**
 * `expected` is ptykit's result, and `theirs` is node-pty's. `patience` is how long to wait for an event that only
 * node-pty gives: long for node-pty, so that a slow machine cannot change either result.
 */
export const different = [
  {
    topic: 'Output at the exit',
    reason: 'No byte may be lost.',
    async run(pty) {
      const lengths = Array.from({ length: 20 }, async () => {
        const terminal = pty.spawn('head', ['-c', '100000', '/dev/zero'], {});
        // A slow reader, so that output is still waiting when the program exits.
        terminal.onData(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1));
        let length = 0;
        terminal.onData((data) => {
          length += data.length;
        });
        return new Promise((resolve) => terminal.onExit(() => resolve(length)));
      });
      return (await Promise.all(lengths)).every((length) => length === 100_000) ? 'whole' : 'short';
    },
    expected: 'whole',
    theirs: 'short',
    // Later versions of libuv lose less, so node-pty's result there is a matter of timing.
    theirsOnNode: 20,
  },
  {
    topic: 'Exit while paused',
    reason: 'No byte may be lost.',
    async run(pty) {
      const program = shell(pty, 'echo kept');
      program.terminal.pause();
      await program.exit;
      return program.output;
    },
    expected: 'kept\r\n',
    theirs: '',
  },
  {
    topic: '`kill` while paused',
    reason: 'No byte may be lost.',
    async run(pty) {
      const program = shell(pty, 'echo kept');
      program.terminal.pause();
      await reaped(program.terminal.pid);
      await program.finish();
      return program.output;
    },
    expected: 'kept\r\n',
    theirs: '',
  },
  {
    topic: '`resize` after the exit',
    reason: 'No caller can avoid the race, and the number may belong to another terminal by then.',
    async run(pty) {
      const { terminal, exit } = shell(pty, ':');
      await exit;
      return throws(() => terminal.resize(100, 30)) ? 'throws' : 'nothing';
    },
    expected: 'nothing',
    theirs: 'throws',
  },
  {
    topic: '`fd` after the exit',
    reason: 'The number may belong to another file by then.',
    async run(pty) {
      const { terminal, exit } = shell(pty, ':');
      const before = terminal.fd;
      await exit;
      return terminal.fd === before ? 'the old number' : terminal.fd;
    },
    expected: -1,
    theirs: 'the old number',
  },
  {
    topic: 'A program that closes its descriptors',
    reason: "The program's life decides when the terminal closes.",
    needs: 'linux',
    async run(pty, patience = 200) {
      const { terminal, exit } = shell(pty, 'trap "" HUP; exec <&- >&- 2>&-; exec sleep 60');
      const closed = new Promise((resolve) => terminal.on('close', () => resolve('hung up')));
      const outcome = await within(patience, closed, 'still open');
      terminal.kill('SIGKILL');
      await exit;
      return outcome;
    },
    expected: 'still open',
    theirs: 'hung up',
  },
  {
    topic: '`uid` without `gid`',
    reason: 'Ignoring it leaves the program running as root.',
    needs: 'root',
    run: (pty) => printed(pty, 'id -u', { uid: 4321, cwd: '/' }),
    expected: '4321\r\n',
    theirs: '0\r\n',
  },
  {
    topic: "`uid` and the host's groups",
    reason: "They would give the program some of the host's rights.",
    needs: 'root',
    async run(pty) {
      const before = process.getgroups();
      process.setgroups([77]);
      const groups = printed(pty, 'id -G', { uid: 4321, gid: 8765, cwd: '/' });
      process.setgroups(before);
      return groups;
    },
    expected: '8765\r\n',
    theirs: '8765 77\r\n',
  },
  {
    topic: '`uid` and a `cwd` closed to that user',
    reason: "The user's own permissions decide.",
    needs: 'root',
    run: (pty) =>
      withFile(
        'secret',
        '',
        0o600,
        async (cwd) => (await outcomeOf(pty.spawn('true', [], { uid: 4321, gid: 8765, cwd }))).exitCode,
      ),
    expected: 1,
    theirs: 0,
  },
  {
    topic: 'An `undefined` value in `env`',
    reason: 'It means that the variable is not set, as in node:child_process.',
    run: async (pty) => (await environmentOf(pty, { env: { GONE: undefined } })).GONE ?? null,
    expected: null,
    theirs: 'undefined',
  },
  {
    topic: 'PWD for a relative `cwd`',
    reason: 'POSIX requires an absolute path.',
    run: async (pty) => (await environmentOf(pty, { cwd: '.' })).PWD.replace(process.cwd(), 'absolute'),
    expected: 'absolute',
    theirs: '.',
  },
  {
    topic: '`eol` and `eol2` on Linux',
    reason: 'node-pty means to disable them, but writes the value that does so on BSD.',
    needs: 'linux',
    run: async (pty) => {
      const { VEOL, VEOL2 } = await modesOf(pty);
      return [VEOL, VEOL2];
    },
    expected: [null, null],
    theirs: [0xff, 0xff],
  },
  {
    topic: "`encoding: 'utf-8'`",
    reason: 'It is the same encoding as utf8.',
    needs: 'linux',
    run: async (pty) => (await modesOf(pty, { encoding: 'utf-8' })).IUTF8,
    expected: true,
    theirs: false,
  },
  {
    topic: 'A size above 65535, or a NUL in a string',
    reason: 'Wrapping or cutting it runs something other than what was asked for.',
    run: (pty) =>
      Promise.all(
        [
          [[], { cols: 65536 + 80 }],
          [['a\0b'], {}],
        ].map(async ([args, options]) => {
          try {
            await watch(pty.spawn('true', args, options)).exit;
            return 'runs';
          } catch {
            return 'throws';
          }
        }),
      ),
    expected: ['throws', 'throws'],
    theirs: ['runs', 'runs'],
  },
  {
    topic: 'A `kill` that fails',
    reason: 'A misspelt signal would otherwise do nothing in silence.',
    async run(pty) {
      const program = await sleeper(pty);
      const codes = [];
      const { emitWarning } = process;
      process.emitWarning = ({ code }) => codes.push(code);
      program.terminal.kill('SIGBOGUS');
      process.emitWarning = emitWarning;
      return program.finish(codes);
    },
    expected: ['ERR_UNKNOWN_SIGNAL'],
    theirs: [],
  },
  {
    topic: 'The end of output',
    reason: 'It is not an error.',
    needs: 'linux',
    async run(pty) {
      const { terminal, exit } = shell(pty, ':');
      const events = [];
      terminal.on('error', ({ code }) => events.push(code));
      terminal.on('end', () => events.push('end'));
      await exit;
      return events;
    },
    expected: ['end'],
    theirs: ['EIO'],
  },
  {
    topic: "`removeListener('close')`",
    reason: 'A listener that is removed must not be called.',
    async run(pty) {
      const { terminal, exit } = shell(pty, ':');
      let calls = 0;
      const listener = () => calls++;
      terminal.on('close', listener);
      terminal.removeListener('close', listener);
      await exit;
      return calls;
    },
    expected: 0,
    theirs: 1,
  },
  {
    topic: '`write` and `onData` after `open`',
    reason: 'They are part of every terminal.',
    async run(pty) {
      const terminal = pty.open({});
      const works = [() => terminal.write('x'), () => terminal.onData(() => {})].map((call) => !throws(call));
      for (const end of [terminal.master, terminal.slave]) end.on('error', () => {}).destroy();
      return works;
    },
    expected: [true, true],
    theirs: [false, false],
  },
  {
    // Last, because node-pty goes on writing to the closed descriptor, whose number the next terminal would get.
    topic: 'Input that is not being read',
    reason: 'Waiting must cost nothing.',
    async run(pty, patience = 200) {
      const program = await ready(pty, 'stty raw -echo', 'exec sleep 60');
      program.terminal.write(Buffer.alloc(1 << 20));
      // Timers and requests are counted, since CPU time would depend on what else the machine is doing.
      let scheduled = 0;
      let hook;
      const spinning = new Promise((resolve) => {
        hook = createHook({ init: () => ++scheduled === 200 && resolve('retries in a loop') }).enable();
      });
      const outcome = await within(patience, spinning, 'waits');
      hook.disable();
      return program.finish(outcome);
    },
    expected: 'waits',
    theirs: 'retries in a loop',
  },
];

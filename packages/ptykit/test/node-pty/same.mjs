// Scenarios in which ptykit must give what node-pty gives. `npm run test:compat` holds node-pty to `expected` too.
import { execFileSync } from 'node:child_process';
import { closeSync, readFileSync, readSync, realpathSync } from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { getSize } from 'ptykit';
import {
  DONE,
  environmentOf,
  nextData,
  outcomeOf,
  outputOf,
  printed,
  ready,
  shell,
  sleeper,
  throws,
  useWrapped,
  WRAPPED_RESULT,
  watch,
  withFile,
  withVariables,
} from './drive.mjs';

const HOST_TERMINAL = ['TMUX', 'TMUX_PANE', 'STY', 'WINDOW', 'WINDOWID', 'TERMCAP', 'COLUMNS', 'LINES'];
const hostTerminal = Object.fromEntries(HOST_TERMINAL.map((name) => [name, '7']));
const words = (text) => text.trim().split(/\s+/);
const hexOf = (count) => `head -c ${count} | od -An -tx1; ${DONE}`;
const failure = (output) => ({ output: `${output}\r\n`, exitCode: 1, signal: 0 });

/** `needs` is `'root'`, `'linux'`, or `'beta'` for what node-pty 1.1 lacks. */
export const same = [
  {
    title: 'output is UTF-8 text with newlines translated',
    run: (pty) => printed(pty, "printf 'caf\\303'; printf '\\251\\n'"),
    expected: 'café\r\n',
  },
  {
    title: 'encoding null gives the bytes as Buffers',
    async run(pty) {
      const program = shell(pty, `printf '\\377\\303'; ${DONE}`, { encoding: null });
      const kinds = new Set();
      program.terminal.onData((data) => kinds.add(data.constructor.name));
      return [await outputOf(program), ...kinds];
    },
    expected: ['\xff\xc3', 'Buffer'],
  },
  {
    title: 'another encoding applies both ways',
    async run(pty) {
      const program = await ready(pty, 'stty raw -echo', `head -c 1 | od -An -tx1; printf '\\351'; ${DONE}`, {
        encoding: 'latin1',
      });
      program.terminal.write('ü');
      return words(await outputOf(program));
    },
    expected: ['fc', 'é'],
  },
  {
    title: 'setEncoding turns bytes into text',
    run(pty) {
      const program = shell(pty, `printf '\\303\\251'; ${DONE}`, { encoding: null });
      program.terminal.setEncoding('utf8');
      return outputOf(program);
    },
    expected: 'é',
  },
  {
    title: 'strings and Buffers are written in order',
    async run(pty) {
      const program = await ready(pty, 'stty raw -echo', hexOf(5));
      for (const data of ['é', '', Buffer.from([0, 0xfe]), 'z']) program.terminal.write(data);
      return words(await outputOf(program));
    },
    expected: ['c3', 'a9', '00', 'fe', '7a'],
  },
  {
    title: 'a Buffer can be reused as soon as write returns',
    async run(pty) {
      const program = await ready(pty, 'stty raw -echo', `head -c 1000000 | tr -d a | wc -c; ${DONE}`);
      const bytes = Buffer.alloc(1_000_000, 'a');
      program.terminal.write(bytes);
      bytes.fill('b');
      return words(await outputOf(program));
    },
    expected: ['0'],
  },
  {
    title: 'typing is echoed, and erase takes a whole character',
    needs: 'linux',
    async run(pty) {
      const program = await ready(pty, ':', `read line; echo "[$line]"; ${DONE}`);
      program.terminal.write('aé\x7fb\r');
      return outputOf(program);
    },
    expected: 'aé\b \bb\r\n[ab]\r\n',
  },
  {
    title: 'the default program is sh',
    async run(pty) {
      const program = watch(pty.spawn());
      program.terminal.write('exit $((6 * 7))\r');
      return program.exit;
    },
    expected: { exitCode: 42, signal: 0 },
  },
  {
    title: 'arguments reach the program untouched',
    run: (pty) =>
      outputOf(watch(pty.spawn('sh', ['-c', `printf '[%s]' "$@"; ${DONE}`, 'sh', '', 'a b', '$HOME', '*'], {}))),
    expected: '[][a b][$HOME][*]',
  },
  {
    title: 'the size is 80 by 24 unless given, and fractions are cut',
    run: (pty) =>
      Promise.all([{}, { cols: 0, rows: 0 }, { cols: 132, rows: 43.9 }].map((size) => printed(pty, 'stty size', size))),
    expected: ['24 80\r\n', '24 80\r\n', '43 132\r\n'],
  },
  {
    title: 'resize reaches the program, and cols and rows',
    async run(pty) {
      const program = await ready(pty, 'stty -echo', `read go; stty size; ${DONE}`);
      const { terminal } = program;
      terminal.resize(100, 30);
      terminal.write('\r');
      return [await outputOf(program), terminal.cols, terminal.rows];
    },
    expected: ['30 100\r\n', 100, 30],
  },
  {
    title: 'resize takes a size in pixels',
    needs: 'beta',
    async run(pty) {
      const program = await sleeper(pty);
      program.terminal.resize(100, 30, { width: 800, height: 600 });
      return program.finish([getSize(program.terminal.fd), program.terminal.setParentWindow(Buffer.alloc(8))]);
    },
    expected: [{ cols: 100, rows: 30, pixelWidth: 800, pixelHeight: 600 }, false],
  },
  {
    title: 'resize refuses what is not a positive number',
    async run(pty) {
      const program = await sleeper(pty);
      const accepted = [0, -1, Number.NaN, Infinity, '80', undefined].filter(
        (cols) => !throws(() => program.terminal.resize(cols, 24)),
      );
      return program.finish([accepted, program.terminal.cols]);
    },
    expected: [[], 80],
  },
  {
    title: 'options of the wrong type, and a command line for args, throw',
    run: (pty) => [
      ...[{ cols: '80' }, { name: 1 }, { cwd: 1 }, { env: 'A=1' }, { uid: 'root' }, { encoding: 1 }].map((options) =>
        throws(() => pty.spawn('true', [], options)),
      ),
      throws(() => pty.spawn('true', '-a -b', {})),
    ],
    expected: Array(7).fill(true),
  },
  {
    title: 'Windows options, unknown options, ids of -1 and clear do nothing',
    async run(pty) {
      const options = {
        useConpty: true,
        useConptyDll: true,
        conptyInheritCursor: true,
        unheardOf: 1,
        uid: -1,
        gid: -1,
      };
      const program = shell(pty, `echo fine; ${DONE}`, options);
      program.terminal.clear();
      return outputOf(program);
    },
    expected: 'fine\r\n',
  },
  {
    title: "the host's environment is inherited, less its terminal",
    run: (pty) =>
      withVariables({ ...hostTerminal, TERM: 'vt220', KEPT: 'a=b c' }, async () => {
        const both = await Promise.all([environmentOf(pty, {}), environmentOf(pty, { env: process.env })]);
        return both.map((env) => [
          HOST_TERMINAL.filter((name) => name in env),
          env.TERM,
          env.KEPT,
          env.PWD === process.cwd(),
        ]);
      }),
    expected: Array(2).fill([[], 'vt220', 'a=b c', true]),
  },
  {
    title: 'a given environment is whole, and gains only PWD and TERM',
    needs: 'linux',
    run: (pty) => environmentOf(pty, { cwd: '/', env: { ...hostTerminal, EMPTY: '', NUMBER: 3 } }),
    expected: { ...hostTerminal, EMPTY: '', NUMBER: '3', PWD: '/', TERM: 'xterm' },
  },
  {
    title: 'name wins over the TERM in env',
    run: (pty) =>
      Promise.all(
        [{ name: 'vt100' }, {}].map((options) => printed(pty, 'printf $TERM', { ...options, env: { TERM: 'ansi' } })),
      ),
    expected: ['vt100', 'ansi'],
  },
  {
    title: 'cwd is the working directory',
    run: (pty) => printed(pty, 'pwd -P', { cwd: '/usr' }),
    expected: `${realpathSync('/usr')}\r\n`,
  },
  {
    title: 'uid and gid take effect',
    needs: 'root',
    run: (pty) => printed(pty, 'id -u; id -g', { uid: 4321, gid: 8765, cwd: '/' }),
    expected: '4321\r\n8765\r\n',
  },
  {
    title: 'a script with no #! line is found on the PATH of env, and run by sh',
    run: (pty) =>
      withFile('bare', `printf '[%s]' "$@"; ${DONE}\n`, 0o755, (folder) =>
        outputOf(watch(pty.spawn('bare', ['a b', '$0'], { env: { PATH: `${folder}:${process.env.PATH}` } }))),
      ),
    expected: '[a b][$0]',
  },
  {
    title: 'a missing program prints why and exits with 1',
    needs: 'linux',
    run: (pty) => outcomeOf(pty.spawn('ptykit-no-such-program', [], { env: { PATH: '/usr/bin:/bin' } })),
    expected: failure('execvp(3) failed.: No such file or directory'),
  },
  {
    title: 'a file that is not executable prints why and exits with 1',
    needs: 'linux',
    run: (pty) => withFile('plain', '', 0o644, (folder) => outcomeOf(pty.spawn(`${folder}/plain`, [], {}))),
    expected: failure('execvp(3) failed.: Permission denied'),
  },
  {
    title: 'arguments that are too long print why and exit with 1',
    needs: 'linux',
    run: (pty) => outcomeOf(pty.spawn('true', ['x'.repeat(4_000_000)], {})),
    expected: failure('execvp(3) failed.: Argument list too long'),
  },
  {
    title: 'a bad cwd prints why and exits with 1',
    needs: 'linux',
    run: (pty) => outcomeOf(pty.spawn('true', [], { cwd: '/ptykit-no-such-folder' })),
    expected: failure('chdir(2) failed.: No such file or directory'),
  },
  {
    title: 'an exit code comes with signal 0',
    run: (pty) => Promise.all([0, 3, 255].map((code) => shell(pty, `exit ${code}`).exit)),
    expected: [0, 3, 255].map((exitCode) => ({ exitCode, signal: 0 })),
  },
  {
    title: 'kill sends SIGHUP unless told, and the signal comes as a number with code 0',
    run: (pty) =>
      Promise.all(
        [undefined, 'SIGTERM', 9].map(async (signal) => {
          const { terminal, exit } = await sleeper(pty);
          terminal.kill(signal);
          return exit;
        }),
      ),
    expected: [1, 15, 9].map((signal) => ({ exitCode: 0, signal })),
  },
  {
    title: 'a real-time signal comes as its number',
    needs: 'linux',
    run: (pty) => shell(pty, 'kill -40 $$').exit,
    expected: { exitCode: 0, signal: 40 },
  },
  {
    title: 'Ctrl-C interrupts',
    async run(pty) {
      const { terminal, exit } = await sleeper(pty);
      terminal.write('\x03');
      return exit;
    },
    expected: { exitCode: 0, signal: 2 },
  },
  {
    title: 'destroy ends as code 0 with SIGHUP',
    async run(pty) {
      const { terminal, exit } = await sleeper(pty);
      const before = terminal._writable;
      terminal.destroy();
      const after = terminal._writable;
      terminal.write('late');
      return [before, after, await exit];
    },
    expected: [true, false, { exitCode: 0, signal: 1 }],
  },
  {
    title: 'write, kill and destroy after the exit do nothing',
    async run(pty) {
      const { terminal, exit } = shell(pty, ':');
      await exit;
      return [
        terminal._writable,
        ...['write', 'kill', 'destroy'].map((call) => throws(() => terminal[call]('SIGCONT'))),
      ];
    },
    expected: [false, false, false, false],
  },
  {
    title: 'a program runs to its end with no data listener',
    run: (pty) => new Promise((resolve) => pty.spawn('head', ['-c', '1000000', '/dev/zero'], {}).onExit(resolve)),
    expected: { exitCode: 0, signal: 0 },
  },
  {
    title: 'on, once, removeListener and dispose',
    async run(pty) {
      const program = await ready(pty, 'stty raw -echo', 'head -c 1; head -c 1; head -c 1 >/dev/null; exit 5');
      const { terminal } = program;
      const { onData } = terminal;
      const events = [];
      const removed = () => events.push('removed');
      const subscription = onData((data) => events.push(`onData ${data}`));
      terminal.on('data', (data) => events.push(`on ${data}`));
      terminal.once('data', (data) => events.push(`once ${data}`));
      terminal.on('close', () => events.push('close'));
      terminal.once('exit', (code, signal) => events.push(`exit ${code} ${signal}`));
      for (const event of ['data', 'exit', 'error']) {
        terminal.on(event, removed);
        terminal.removeListener(event, removed);
      }
      terminal.onExit(removed).dispose();
      for (const key of 'ab') {
        terminal.write(key);
        await program.until(key);
        subscription.dispose();
      }
      terminal.write('c');
      await program.exit;
      return events;
    },
    expected: ['onData a', 'on a', 'once a', 'on b', 'close', 'exit 5 0'],
  },
  {
    title: 'pause holds output back until resume',
    async run(pty) {
      const program = shell(pty, `echo held; ${DONE}`);
      program.terminal.pause();
      // Nothing is awaited here: this only gives output a chance to leak.
      await setTimeout(50);
      const whilePaused = program.output;
      program.terminal.resume();
      return [whilePaused, await outputOf(program)];
    },
    expected: ['', 'held\r\n'],
  },
  {
    title: 'onExit comes whatever has stopped the flow, and no data follows it',
    run(pty) {
      const stops = [
        (terminal) => terminal.pause(),
        (terminal) => terminal._socket.pause(),
        (terminal) => terminal.write('\x13'),
        (terminal) => terminal.pipe(new Writable({ highWaterMark: 1, write() {} })),
        (terminal) => terminal.onData(() => terminal.pause()),
        (terminal) => terminal._socket.on('readable', () => {}),
      ];
      return Promise.all(
        stops.map(async (stop) => {
          const program = shell(pty, 'echo one; sleep 0.02; echo two; exit 3', { handleFlowControl: true });
          stop(program.terminal);
          const { exitCode } = await program.exit;
          const atExit = program.output;
          program.terminal.resume();
          await shell(pty, ':').exit;
          return [exitCode, program.output.slice(atExit.length)];
        }),
      );
    },
    expected: Array(6).fill([3, '']),
  },
  {
    title: 'what a descendant prints just after the exit is delivered',
    needs: 'linux',
    run: (pty) => outcomeOf(pty.spawn('sh', ['-c', "trap '' HUP; (sleep 0.03; echo late) & exit 0"], {})),
    expected: { output: 'late\r\n', exitCode: 0, signal: 0 },
  },
  {
    title: 'a descendant that keeps the terminal does not hold up onExit',
    async run(pty) {
      const { output, exitCode } = await outcomeOf(pty.spawn('sh', ['-c', "trap '' HUP; sleep 100 & echo $!"], {}));
      process.kill(Number.parseInt(output, 10), 'SIGKILL');
      return exitCode;
    },
    expected: 0,
  },
  {
    title: 'pause and resume return the socket, and the private members are there',
    async run(pty) {
      const program = await sleeper(pty, { name: 'vt100', cols: 90 });
      const { terminal } = program;
      const returned = [terminal.pause(), terminal.resume()].map((result) => result === terminal._socket);
      const { _pid, pid, _file, _name, _cols, _rows, _readable } = terminal;
      await program.finish();
      return [...returned, _pid === pid, _file, _name, _cols, _rows, _readable, terminal._readable];
    },
    expected: [true, true, true, '/bin/sh', 'vt100', 90, 24, true, false],
  },
  {
    title: 'a terminal works through a Proxy',
    run: (pty) => useWrapped(pty, (terminal) => new Proxy(terminal, {})),
    expected: WRAPPED_RESULT,
  },
  {
    title: 'a key in env may be empty, or hold "="',
    needs: 'linux',
    async run(pty) {
      const env = { '': 'nameless', 'A=B': 'c', PATH: process.env.PATH };
      const program = watch(pty.spawn('sh', ['-c', "printf '<done>'; read stay"], { env }));
      await program.until('<done>');
      const entries = readFileSync(`/proc/${program.terminal.pid}/environ`, 'utf8').split('\0');
      return program.finish(entries.slice(0, 2));
    },
    expected: ['=nameless', 'A=B=c'],
  },
  {
    title: 'flow control takes whole messages, and can be switched off',
    run: (pty) =>
      Promise.all(
        [{}, { flowControlPause: 'P', flowControlResume: 'R' }].map(async (strings) => {
          const { flowControlPause: pause = '\x13', flowControlResume: resume = '\x11' } = strings;
          const program = await ready(pty, 'stty raw -echo -ixon', hexOf(3), { handleFlowControl: true, ...strings });
          const { terminal } = program;
          const paused = [pause, resume, `${pause}!`].map((message) => {
            terminal.write(message);
            return terminal._socket.isPaused();
          });
          terminal.handleFlowControl = false;
          terminal.write(resume);
          return [...paused, ...words(await outputOf(program))];
        }),
      ),
    expected: [
      [true, false, false, '13', '21', '11'],
      [true, false, false, '50', '21', '52'],
    ],
  },
  {
    title: 'process is argv[0] of the foreground job, and the file after the exit',
    needs: 'linux',
    async run(pty) {
      const program = await ready(pty, 'set -m; stty -echo', '/bin/cat; read stay');
      program.terminal.write('seen\r');
      await program.until('seen');
      const running = program.terminal.process;
      await program.finish();
      return [running, program.terminal.process];
    },
    expected: ['/bin/cat', '/bin/sh'],
  },
  {
    title: 'pid, ptsName, fd and _socket are those of the program',
    async run(pty) {
      const program = await ready(pty, 'stty -echo', `read line; echo $$ $(tty) $line; ${DONE}`);
      const { pid, ptsName, _pty, fd, _fd, _socket } = program.terminal;
      const descriptor = isatty(fd) && fd === _fd;
      _socket.write('direct\r');
      const [ownPid, name, line] = words(await outputOf(program));
      return [Number(ownPid) === pid, name === ptsName && name === _pty, descriptor, line];
    },
    expected: [true, true, true, 'direct'],
  },
  {
    title: 'pipe sends the output on',
    async run(pty) {
      const program = shell(pty, 'printf x; exec sleep 60');
      return program.finish(String(await nextData(program.terminal.pipe(new PassThrough()))));
    },
    expected: 'x',
  },
  {
    title: 'fork and createTerminal are spawn',
    run: (pty) =>
      Promise.all([pty.fork, pty.createTerminal].map((spawn) => printed({ spawn }, 'stty size', { cols: 9, rows: 8 }))),
    expected: ['8 9\r\n', '8 9\r\n'],
  },
  {
    // Never call kill or destroy on the result here: node-pty would signal pid -1, which is every process.
    title: 'open gives a stream over each end',
    async run(pty) {
      const { master, slave, _master, _slave, pid, fd, ptsName } = pty.open({ cols: 90, rows: 20 });
      const { cols, rows } = getSize(fd);
      slave.setRawMode(true);
      master.write('é');
      const typed = await nextData(slave);
      slave.write('\n');
      const shown = await nextData(master);
      const facts = [master === _master, slave === _slave, slave.isTTY, slave.isRaw, ptsName.startsWith('/dev/')];
      for (const end of [master, slave]) end.on('error', () => {}).destroy();
      return { pid, cols, rows, typed, shown, facts };
    },
    expected: { pid: -1, cols: 90, rows: 20, typed: 'é', shown: '\r\n', facts: Array(5).fill(true) },
  },
  {
    title: 'native.open gives two non-blocking descriptors and a name',
    run(pty) {
      const { master, slave, pty: name } = pty.native.open(70, 10);
      const codes = [master, slave].map((fd) => {
        try {
          return readSync(fd, Buffer.alloc(1));
        } catch (error) {
          return error.code;
        }
      });
      const described = execFileSync('sh', ['-c', 'tty; stty size'], { stdio: [slave], encoding: 'utf8' });
      closeSync(master);
      closeSync(slave);
      return [...codes, described.replace(name, 'NAME')];
    },
    expected: ['EAGAIN', 'EAGAIN', 'NAME\n10 70\n'],
  },
  {
    title: 'native.resize sets the size of a descriptor',
    needs: 'beta',
    run({ native }) {
      const { master, slave } = native.open(70, 10);
      native.resize(master, 71, 11, 3, 4);
      const size = getSize(slave);
      closeSync(master);
      closeSync(slave);
      return size;
    },
    expected: { cols: 71, rows: 11, pixelWidth: 3, pixelHeight: 4 },
  },
];

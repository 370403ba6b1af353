// At an interactive bash, `ptykit run -- CMD` behaves as CMD does. Each test also runs on the bare command, which shows
// that what it expects is the shell's own behaviour.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawn } from 'ptykit';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  isLinux,
  isRunning,
  MODES,
  processState,
  root,
  temporaryFolder,
  until,
} from '../../../../test/support/index.mjs';

const PROMPT = 'ready> ';
const WRAPPERS = {
  bare: '',
  run: `exec '${process.execPath}' '${join(root, 'packages/ptykit/bin/ptykit.js')}' run $FLAGS --`,
  attach: `exec '${process.execPath}' '${join(root, 'test/support/attach.cjs')}'`,
};
/** Prints its pid, and waits without reading. */
const SLEEPER = `sh -c 'echo "pid $$."; exec sleep 60'`;

/** A bash at its prompt, in a folder of its own, where `w CMD` is CMD under the wrapper. */
async function shellWith(wrapper) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'w'), `#!/bin/sh\n${WRAPPERS[wrapper] || 'exec'} "$@"\n`, { mode: 0o755 });
  const env = {
    ...process.env,
    PATH: `${cwd}:${process.env.PATH}`,
    PS1: PROMPT,
    LC_ALL: 'C',
    LESS: '',
    BASH_SILENCE_DEPRECATION_WARNING: '1',
  };
  const bash = spawn('bash', ['--norc', '--noprofile', '+o', 'history'], {
    cwd,
    env,
    size: { cols: 200, rows: 24 },
  }).resume();
  onTestFinished(() => bash.terminate({ target: 'session', signal: 'SIGKILL' }));
  const sees = (pattern) => bash.waitFor(pattern, { plain: true, timeout: 40_000 });
  const shell = {
    bash,
    cwd,
    sees,
    type: (keys) => void bash.write(keys),
    /** Types a line, and skips its echo. */
    async start(line) {
      bash.write(`${line}\r`);
      await sees('\n');
    },
    /** What is printed up to the next prompt. */
    prompt: async () => (await sees(PROMPT)).slice(0, -PROMPT.length).replaceAll('\r', ''),
    async run(line) {
      await shell.start(line);
      return shell.prompt();
    },
    pid: async () => Number(/pid (\d+)/.exec(await sees(/pid \d+\./))[1]),
    modes: () => shell.run(`echo ${MODES}`),
  };
  await sees(PROMPT);
  return shell;
}

describe.each(Object.keys(WRAPPERS))('%s', (wrapper) => {
  const open = () => shellWith(wrapper);

  test('Ctrl-C ends a whole pipeline', async () => {
    const shell = await open();
    await shell.start(`w ${SLEEPER} | sh -c 'head -n 1; exec sleep 60'`);
    const pid = await shell.pid();
    // A shell can miss an interrupt that comes as it goes from one command to the next.
    await until(() => shell.bash.processes().some((entry) => entry.name === 'sleep' && entry.pid !== pid));
    shell.type('\x03');
    await shell.prompt();
    expect([await shell.run('echo $?'), isRunning(pid)]).toEqual(['130\n', false]);
  });

  test.each([
    ['by itself', (command) => `w ${command}`],
    ['in a pipeline', (command) => `w ${command} | cat`],
    ['in a script', (command) => `sh -c 'w "$@"; true' - ${command}`],
  ])('Ctrl-Z stops a command %s, with the modes as they were, and fg goes on', async (_name, lineFor) => {
    const shell = await open();
    const modes = await shell.modes();
    await shell.start(lineFor(`sh -c 'echo "pid $$."; read line; echo "got $line."'`));
    const pid = await shell.pid();
    for (let round = 0; round < 2; round++) {
      shell.type('\x1a');
      expect(await shell.prompt()).toContain('Stopped');
      await until(() => processState(pid) === 'T');
      expect(await shell.modes()).toBe(modes);
      await shell.start('fg');
      await until(() => processState(pid) !== 'T');
    }
    shell.type('text\r');
    expect(await shell.prompt()).toMatch(/\ntext\ngot text\.\n$/);
    expect(await shell.modes()).toBe(modes);
  });

  test('Ctrl-Z does nothing to a command that ignores it', async () => {
    const shell = await open();
    await shell.start(`w sh -c 'trap "" TSTP; echo "pid $$."; read line; echo "got $line."'`);
    await shell.pid();
    shell.type('\x1atext\r');
    expect(await shell.prompt()).toMatch(/got text\.\n$/);
  });

  test("Ctrl-Z in an inner shell stops that shell's job alone", async () => {
    const shell = await open();
    await shell.start(`w env PS1='inner> ' bash --norc +o history`);
    await shell.sees('inner> ');
    await shell.start(SLEEPER);
    await shell.pid();
    shell.type('\x1a');
    expect(await shell.sees('inner> ')).toContain('Stopped');
    await shell.start('kill -KILL %1 $$');
    expect(await shell.prompt()).not.toMatch(/Stopped +w /);
  });

  test('in the background it runs, and leaves the keys and modes to the shell', async () => {
    const shell = await open();
    const modes = await shell.modes();
    expect(await shell.run('w echo hi & wait $!; echo "status $?"')).toMatch(/hi\n.*status 0\n/s);
    await shell.start(`w ${SLEEPER} & read line; echo "shell got $line."`);
    const pid = await shell.pid();
    shell.type('keys\r');
    expect(await shell.prompt()).toContain('shell got keys.');
    expect([await shell.modes(), await shell.run('jobs')]).toEqual([modes, expect.stringContaining('Running')]);
    await shell.run('kill %+; wait');
    await until(() => !isRunning(pid));
  });

  test('a job that began in the background gets the keys after fg', async () => {
    const shell = await open();
    await shell.start(
      `w sh -c 'echo "pid $$."; while [ ! -e go ]; do sleep 0.01; done; read line; echo "got $line."' & read; fg`,
    );
    await shell.pid();
    shell.type('\r');
    await until(() => shell.bash.foreground().pid !== shell.bash.pid);
    writeFileSync(join(shell.cwd, 'go'), '');
    shell.type('text\r');
    expect(await shell.prompt()).toContain('got text.');
  });

  test('after Ctrl-Z, bg lets it finish', async () => {
    const shell = await open();
    await shell.start(`w bash -c 'echo "pid $$."; while [ ! -e go ]; do :; done; exit 4'`);
    await shell.pid();
    shell.type('\x1a');
    await shell.prompt();
    // Only builtins, since bash forgets a finished job whenever it has waited for a command.
    expect(await shell.run('bg; : >go; wait $!; echo "status $?"')).toContain('status 4');
  });

  describe('with its output piped', () => {
    test('a command reads lines and the end of file, and their echo stays out of the pipe', async () => {
      const shell = await open();
      writeFileSync(join(shell.cwd, 'out'), '');
      await shell.start('w cat >out');
      await until(() => shell.bash.foreground().pid !== shell.bash.pid);
      shell.type('onx\x7fe\r');
      await until(() => readFileSync(join(shell.cwd, 'out'), 'utf8') !== '');
      shell.type('two\x04\x04');
      await shell.prompt();
      expect(readFileSync(join(shell.cwd, 'out'), 'utf8')).toBe('one\ntwo');
    });

    test('a password is not shown, and a single key needs no Enter', async () => {
      const shell = await open();
      const modes = await shell.modes();
      const script =
        'stty -echo; echo Password:; read word; stty echo -icanon; echo Key:; key=$(head -c 1); stty icanon';
      await shell.start(`w sh -c '${script}; echo "<\${#word} $key>"' | cat`);
      await shell.sees('Password:');
      shell.type('secret\r');
      expect(await shell.sees('Key:')).not.toContain('secret');
      shell.type('k');
      expect(await shell.prompt()).toBe('\nk<6 k>\n');
      expect(await shell.modes()).toBe(modes);
    });

    test.each(['before', 'after'])(
      'a pager that ends %s the command gets the keys, and the modes end as they began',
      async (order) => {
        const shell = await open();
        const modes = await shell.modes();
        await shell.start(`w sh -c 'echo "pid $$."; seq 100; while [ ! -e go ]; do sleep 0.01; done' | less -R`);
        const pid = await shell.pid();
        await shell.sees(':');
        shell.type(' ');
        await shell.sees('45\n');
        const finish = () => writeFileSync(join(shell.cwd, 'go'), '');
        if (order === 'after') finish();
        if (order === 'after') await until(() => !isRunning(pid) && shell.bash.processes().length === 2);
        shell.type('q');
        await until(() => !shell.bash.processes().some(({ name }) => name === 'less'));
        finish();
        await shell.prompt();
        expect(await shell.modes()).toBe(modes);
      },
    );

    test.runIf(isLinux)('keys that the command never reads are left for the shell', async () => {
      const shell = await open();
      await shell.start(`w sh -c 'echo "pid $$."; while [ ! -e go ]; do sleep 0.01; done; sleep 0.2' | cat`);
      await shell.pid();
      shell.type('echo $((6 * 7))\r');
      await shell.sees('7))\n');
      writeFileSync(join(shell.cwd, 'go'), '');
      await shell.prompt();
      expect(await shell.prompt()).toContain('42\n');
    });
  });
});

describe.each(['bare', 'run'])('%s', (wrapper) => {
  const open = () => shellWith(wrapper);

  test.each([
    ['at the prompt', (loop) => loop],
    ['in a script', () => 'bash loop'],
  ])('Ctrl-C ends a loop %s, with status 130', async (_name, lineFor) => {
    const shell = await open();
    const loop = `for i in 1 2 3; do w ${SLEEPER}; done`;
    writeFileSync(join(shell.cwd, 'loop'), loop);
    await shell.start(lineFor(loop));
    await shell.pid();
    shell.type('\x03');
    expect(await shell.prompt()).not.toContain('pid');
    // macOS has bash 3, which gives 1 for a loop of its own.
    expect(await shell.run('echo $? $BASH_VERSINFO')).toMatch(/^(130 \d+|1 3)\n$/);
  });

  test('a program that suspends itself is stopped, as an editor is', async () => {
    const shell = await open();
    const script =
      'trap asked=1 TSTP; echo "pid $$."; until [ "$asked" ]; do :; done; ' +
      'echo tidy; trap - TSTP; kill -TSTP 0; echo back; exit 3';
    await shell.start(`w sh -c '${script}'`);
    await shell.pid();
    shell.type('\x1a');
    expect(await shell.prompt()).toMatch(/tidy\n.*Stopped/s);
    expect(await shell.run('fg; echo "status $?"')).toMatch(/\nback\nstatus 3\n$/);
  });

  test('descriptors that the shell passed reach the command, and no others do', async () => {
    const shell = await open();
    writeFileSync(join(shell.cwd, 'file'), 'from a file\n');
    expect(await shell.run('w cat <(echo hi) <(echo there)')).toBe('hi\nthere\n');
    expect(await shell.run(`w sh -c 'cat <&3; cat <&9; echo out >&4' 3<file 4>out 9< <(echo nine); cat out`)).toBe(
      'from a file\nnine\nout\n',
    );
    const list = `bash -c 'for fd in {3..40}; do [ -e /dev/fd/$fd ] && echo $fd; done; true' 5</dev/null 7< <(:) 8> >(:)`;
    expect(await shell.run(`w ${list}`)).toBe('5\n7\n8\n');
  });

  test('with --pass-stdin any bytes pass, and a prompt still uses the terminal', async () => {
    const shell = await open();
    const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, at) => (at % 256 === 10 ? 0 : at % 256)));
    writeFileSync(join(shell.cwd, 'in'), bytes);
    const script =
      'stty -echo </dev/tty; echo Password:; read word </dev/tty; stty echo </dev/tty; cat >out; test "$word" = secret && echo right';
    await shell.start(`cat in | FLAGS=--pass-stdin w sh -c '${script}'`);
    await shell.sees('Password:');
    shell.type('secret\r');
    expect(await shell.prompt()).toBe('\nright\n');
    expect(readFileSync(join(shell.cwd, 'out')).equals(bytes)).toBe(true);
  });
});

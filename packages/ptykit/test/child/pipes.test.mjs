import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, constants, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { openpty, spawn } from 'ptykit';
import { expect, test } from 'vitest';
import {
  execute,
  forbidLeaks,
  hostCommand,
  inOwnHost,
  isRoot,
  linuxOnly,
  outputOf,
  readAll,
  sh,
  temporaryFolder,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';

forbidLeaks();

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
/** Prints the descriptors that it has, from 3 to 40. */
const LIST = 'for fd in {3..40}; do [ -e /dev/fd/$fd ] && echo $fd; done; true';

test('200 KB with Ctrl-C, Ctrl-D and CR passes unchanged, while a password is asked for on /dev/tty', async () => {
  const data = Buffer.alloc(200_000, '\x03\x04\r\n\0\x1a\x7fdata');
  const script = 'exec 3<>/dev/tty; stty -echo <&3; printf Password: >&3; read word <&3; echo "<$word>" >&3; cat';
  const child = sh(script, { stdin: 'pipe', stdout: 'pipe' });
  child.stdin.end(data);
  await child.waitFor('Password:');
  child.write('secret\r');
  expect(digest(await readAll(child.stdout))).toBe(digest(data));
  expect(await outputOf(child)).toBe('Password:<secret>\n');
});

test('a child that asks for none has no pipes', async () => {
  const child = spawn('true', { fds: { 3: undefined } });
  expect([child.stdin, child.stdout, child.stderr, child.fds]).toEqual([null, null, null, {}]);
  await child.exited;
});

test('pipes keep what is unread at the exit, whoever still has them open', async () => {
  const script = "trap '' HUP; cat </dev/tty >&3 & head -c 60000 /dev/zero; echo extra >&3";
  const child = sh(script, { stdout: 'pipe', stderr: 'pipe', fds: { 3: 'pipe' } });
  child.fds[3].write('never read');
  await child.exited;
  expect([(await readAll(child.stdout)).length, await text(child.fds[3])]).toEqual([60_000, 'extra\n']);
});

test('standard pipes can be opened by name', async () => {
  const child = sh('cat /dev/stdin >/dev/stdout', { stdin: 'pipe', stdout: 'pipe' });
  child.stdin.end('by name');
  expect(await text(child.stdout)).toBe('by name');
  await child.exited;
});

test('a pipe in fds can still be written after the child has ended its own side', async () => {
  const source = `const socket = new (require('node:net').Socket)({ fd: 5, allowHalfOpen: true }); socket.end('bye').pipe(process.stdout)`;
  const child = spawn(process.execPath, ['-e', source], { fds: { 5: 'pipe' } });
  await new Promise((resolve) => child.fds[5].resume().on('end', resolve));
  child.fds[5].end('still heard');
  expect(await outputOf(child)).toBe('still heard');
});

test('the child gets the numbers asked for and no others, however they cross', async () => {
  const folder = temporaryFolder();
  const [one, two] = ['one', 'two'].map((name) => {
    writeFileSync(join(folder, name), name);
    return openSync(join(folder, name));
  });
  const fds = { [one]: two, [two]: one, 3: one, 40: 'pipe' };
  const child = spawn('bash', ['-c', `cat <&${one}; cat <&${two}; echo; ${LIST}`], { fds });
  expect(await outputOf(child)).toBe(`twoone\n${Object.keys(fds).join('\n')}\n`);
  closeSync(one);
  closeSync(two);
});

test('a first start reports its failure whichever numbers are taken', async () => {
  const code = await inOwnHost(({ spawn }) => {
    try {
      spawn('/missing', { fds: Object.fromEntries(Array.from({ length: 60 }, (_, at) => [at + 3, 1])) });
    } catch (error) {
      return error.code;
    }
  });
  expect(code).toBe('ENOENT');
});

test("standard descriptors can be the host's", async () => {
  const path = join(temporaryFolder(), 'log');
  const [input, log] = [openSync('/dev/null'), openSync(path, 'w')];
  expect(
    await outputOf(sh('cat; echo out; echo err >&2; echo tty >/dev/tty', { stdin: input, stdout: log, stderr: log })),
  ).toBe('tty\n');
  expect(readFileSync(path, 'utf8')).toBe('out\nerr\n');
  closeSync(input);
  closeSync(log);
});

test('a closed descriptor is refused, even the one that the manager would take', () => {
  const next = openSync('/dev/null');
  closeSync(next);
  expect(thrownBy(() => spawn('true', { fds: { 3: next } }))).toMatchObject({
    code: 'EBADF',
    message: expect.stringContaining(`descriptor ${next} is not open`),
  });
});

test.each([
  [{ stdin: 'inherit' }, 'ERR_INVALID_ARG_VALUE', 'stdin'],
  [{ stdout: -1 }, 'ERR_OUT_OF_RANGE', 'stdout'],
  [{ fds: { 2: 'pipe' } }, 'ERR_INVALID_ARG_VALUE', 'from 3'],
  [{ fds: { three: 'pipe' } }, 'ERR_INVALID_ARG_VALUE', 'three'],
  [{ fds: ['pipe'] }, 'ERR_INVALID_ARG_TYPE', 'fds'],
  [{ fds: { 3: 'pipe', 999999999: 'pipe' } }, 'EBADF', 'ulimit -n'],
  [{ stdin: 'pipe', stderr: 'pipe', fds: { 3: 'pipe' }, cwd: '/missing' }, 'ENOENT', '/missing'],
])('%j fails, and leaves nothing', (options, code, words) => {
  const pty = openpty();
  expect(thrownBy(() => spawn('true', { ...options, pty }))).toMatchObject({
    code,
    message: expect.stringContaining(words),
  });
  pty.close();
});

test("a child's standard output blocks, although the host has made its own non-blocking", async () => {
  const host = hostCommand(async ({ spawn }) => {
    process.stdout.write('');
    process.exitCode = (await spawn('head', ['-c', '1000000', '/dev/zero'], { stdout: 1 }).exited).code;
  });
  // A reader that takes a byte at a time lets the pipe fill.
  const script = '"$@" | { dd bs=1 count=20000 2>/dev/null; cat; } | wc -c';
  const { stdout } = await execute(['sh', '-c', script, 'sh', ...host]);
  expect(Number(stdout)).toBe(1_000_000);
});

linuxOnly.runIf(isRoot)('a pipe whose buffer the child has enlarged loses nothing at the exit', async () => {
  const source = `
    #include <sys/socket.h>
    #include <unistd.h>
    static char bytes[3 << 20];
    int main(void) {
      int size = 2 * sizeof bytes;
      return setsockopt(3, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof size) || write(3, bytes, sizeof bytes) != sizeof bytes;
    }`;
  const program = join(temporaryFolder(), 'enlarge');
  execFileSync('cc', ['-xc', '-o', program, '-'], { input: source });
  const child = spawn(program, { fds: { 3: 'pipe' } });
  expect(await child.exited).toEqual({ code: 0, signal: null });
  expect((await readAll(child.fds[3])).length).toBe(3 << 20);
});

linuxOnly('onread keeps its bytes while it destroys a lingering child that has output in a pipe', async () => {
  const seen = [];
  const onread = (bytes) => {
    // This reaches the pipe after the read that is under way.
    writeFileSync(`/proc/${descendant}/fd/1`, 'from the pipe');
    child.destroy();
    seen.push(String(bytes));
  };
  const child = sh('trap "" HUP; sleep 60 & echo $!', { linger: 60_000, stdout: 'pipe', onread });
  const descendant = Number(String(await once(child.stdout, 'data')));
  await until(() => !child.kill(0));
  writeFileSync(child.name, 'terminal', { flag: constants.O_WRONLY | constants.O_NOCTTY });
  await child.exited;
  process.kill(descendant, 'SIGKILL');
  expect(seen).toEqual(['terminal']);
});

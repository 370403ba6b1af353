import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { backend, RAW, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import { forbidLeaks, inOwnHost, isLinux, linuxOnly, outputOf, sh } from '../../../../test/support/index.mjs';

forbidLeaks();

const quiet = { termios: { ECHO: false } };

test('a write to a child that never reads returns false, and the host idles', async () => {
  const { accepted, busy } = await inOwnHost(async ({ spawn, RAW }) => {
    const child = spawn('sleep', ['60'], { termios: RAW });
    const accepted = child.write(Buffer.alloc(1 << 20));
    const before = process.cpuUsage();
    await new Promise((resolve) => setTimeout(resolve, 500));
    const { user, system } = process.cpuUsage(before);
    child.destroy();
    return { accepted, busy: (user + system) / 500_000 };
  });
  expect(accepted).toBe(false);
  // A spin would be near 1, or a half with the cores shared.
  expect(busy).toBeLessThan(0.15);
});

test('a paste of many megabytes in raw mode arrives in order', async () => {
  // The other systems take a kilobyte at a time.
  const half = (isLinux ? 32 : 1) << 20;
  const paste = randomBytes(2 * half);
  const child = sh(`head -c ${paste.length} | { sha256sum 2>/dev/null || shasum -a 256; }`, { termios: RAW });
  child.write(paste.subarray(0, half));
  const pieces = function* () {
    for (let at = half; at < paste.length; at += 9973) yield paste.subarray(at, at + 9973);
  };
  Readable.from(pieces()).pipe(child, { end: false });
  expect(await outputOf(child)).toContain(createHash('sha256').update(paste).digest('hex'));
});

describe('end() is exactly one end of file', () => {
  test.each([
    ['nothing', '', ''],
    ['no newline', 'abc', 'abc'],
    ['a newline', 'abc\n', 'abc\n'],
    ['a return', 'abc\r', 'abc\n'],
    ['an end-of-file character', 'abc\x04', 'abc'],
    ['a quoted newline', 'abc\x16\n', 'abc\n'],
  ])('after %s', async (_name, input, expected) => {
    // A second end of file would be waiting for the next read, which finds nothing instead.
    const readAgain = `try { fs.readSync(fs.openSync('/dev/tty', fs.constants.O_NONBLOCK), Buffer.alloc(1)); }
      catch ({ code }) { fs.writeSync(1, '|' + code); }`;
    const child = spawn('sh', ['-c', 'cat; "$0" -e "$1"', process.execPath, readAgain], quiet);
    child.end(input);
    expect(await outputOf(child)).toBe(`${expected}|EAGAIN`);
  });

  test('with whichever character the terminal uses', async () => {
    const child = spawn('cat', [], { termios: { ECHO: false, VEOF: 1 } });
    child.write('abc');
    child.end();
    expect(await outputOf(child)).toBe('abc');
  });

  test('and one plain byte in raw mode', async () => {
    const child = sh('head -c 2 | od -An -tx1', { termios: RAW });
    child.end('a');
    expect(await outputOf(child)).toMatch(/^\s*61 +04\s*$/);
  });
});

test('destroy() sends nothing', async () => {
  const child = sh("trap '' HUP; echo ready; cat >&2", { stderr: 'pipe' });
  await child.waitFor('ready');
  child.write('unfinished');
  child.destroy();
  expect((await child.stderr.toArray()).join('')).not.toContain('unfinished');
  await child.exited;
});

describe('a long line', () => {
  const line = 'x'.repeat(10_000);

  linuxOnly('is cut at the limit in canonical mode', async () => {
    const child = spawn('wc', ['-c'], quiet);
    child.end(`${line}\n`);
    expect(Number(await outputOf(child))).toBe(backend.capabilities.canonicalLineLimit);
  });

  test('passes whole with end-of-file characters inside it', async () => {
    const child = spawn('wc', ['-c'], quiet);
    child.end(`${line.replace(/.{1000}/g, '$&\x04')}\n`);
    expect(Number(await outputOf(child))).toBe(10_001);
  });

  test('passes whole without ICANON', async () => {
    const child = sh('head -n 1 | wc -c', { termios: { ECHO: false, ICANON: false } });
    child.write(`${line}\n`);
    expect(Number(await outputOf(child))).toBe(10_001);
  });
});

describe('writing to a child that has gone is never an error event', () => {
  test('at any moment around the exit', async () => {
    const child = spawn('true').resume();
    const writeOn = () => {
      child.write('x');
      if (!child.closed) setImmediate(writeOn);
    };
    writeOn();
    child.on('end', () => process.nextTick(() => child.end('late')));
    await once(child, 'close');
    expect(child.errored).toBe(null);
    const error = await new Promise((resolve) => child.write('x', resolve));
    expect(error.code).toBe('EPIPE');
  });

  test('and a stalled write ends without costing unread output', async () => {
    const child = sh('echo kept; exec sleep 60', { termios: RAW });
    const written = Promise.all(
      [1, 2].map(() => new Promise((resolve) => child.write(Buffer.alloc(1 << 20), resolve))),
    );
    await child.waitFor('kept');
    child.kill();
    await written;
    expect(await outputOf(child)).toBe('kept\n');
  });
});

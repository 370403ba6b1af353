import { once } from 'node:events';
import { openpty, PtyStream, RAW, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  forbidLeaks,
  inOwnHost,
  isLinux,
  linuxOnly,
  nextTurn,
  outputOf,
  readAll,
  sh,
  until,
} from '../../../../test/support/index.mjs';

forbidLeaks();

function busyFor(milliseconds) {
  const end = performance.now() + milliseconds;
  while (performance.now() < end);
}

function collect(stream) {
  const seen = { text: '' };
  stream.on('data', (chunk) => {
    seen.text += chunk;
  });
  return seen;
}

test('the terminal is the controlling one, and its name has arrived when exited resolves', async () => {
  const child = sh('tty >/dev/tty; exit 7');
  const seen = collect(child);
  expect(await child.exited).toEqual({ code: 7, signal: null });
  expect(seen.text).toBe(`${child.name}\r\n`);
  expect(child).toBeInstanceOf(PtyStream);
});

test('20 children with slow readers each deliver every byte before exited', async () => {
  for (let round = 0; round < 5; round++) {
    const counts = Array.from({ length: 20 }, async () => {
      const child = spawn('head', ['-c', '100000', '/dev/zero']);
      let count = 0;
      child.on('data', (chunk) => {
        count += chunk.length;
        busyFor(0.2);
      });
      await child.exited;
      return count;
    });
    expect(await Promise.all(counts)).toEqual(Array(20).fill(100_000));
  }
});

describe('output outlasts the child', () => {
  test('for a paused reader', async () => {
    const child = spawn('echo', ['kept']);
    const seen = collect(child);
    child.pause();
    await child.exited;
    expect(seen.text).toBe('');
    await once(child.resume(), 'close');
    expect(seen.text).toBe('kept\r\n');
  });

  test('for a reader that attaches late', async () => {
    const child = spawn('echo', ['kept']);
    await child.exited;
    await nextTurn();
    expect(await outputOf(child)).toBe('kept\n');
  });

  test('when the rest was still in the kernel', async () => {
    const child = sh('head -c 200000 /dev/zero; read go; printf tail', { termios: { ECHO: false } });
    await once(child, 'readable');
    // A read of all but the tail leaves the stream's buffer full, whatever its size.
    await until(() => child.read(200_001) === null && child.readableLength === 200_000);
    child.write('\n');
    await child.exited;
    expect((await readAll(child)).length).toBe(200_004);
  });
});

describe("the child's life decides when the terminal closes", () => {
  test('not its descriptors', async () => {
    const child = sh(
      "trap 'echo back >/dev/tty; exit 3' USR1; exec <&- >&- 2>&-; echo shut >/dev/tty; while :; do sleep 0.01; done",
    );
    await child.waitFor('shut');
    child.kill('SIGUSR1');
    expect(await outputOf(child)).toBe('shut\nback\n');
    expect((await child.exited).code).toBe(3);
  });

  test('not a descendant that holds it', async () => {
    const child = sh("trap '' HUP; cat </dev/tty & echo done");
    expect(await outputOf(child)).toContain('done\n');
  });

  test('not a descendant that floods it', async () => {
    const child = sh("trap '' HUP; yes & read go; exit 4");
    await child.waitFor('y\r\ny\r\n');
    child.resume().write('\n');
    expect((await child.exited).code).toBe(4);
  });
});

describe('encoding', () => {
  test('a character split between reads arrives whole', async () => {
    const child = sh("printf 'a\\342\\202'; read go; printf '\\254'", { encoding: 'utf8', termios: { ECHO: false } });
    const chunks = [];
    child.on('data', (chunk) => chunks.push(chunk));
    await once(child, 'data');
    child.write('\n');
    await child.exited;
    expect(chunks).toEqual(['a', '€']);
  });

  test('a character cut off by the exit is marked, before exited', async () => {
    const child = sh("printf 'a\\342'", { encoding: 'utf8' });
    const seen = collect(child);
    await child.exited;
    expect(seen.text).toBe('a\ufffd');
  });

  test('without one, every byte is untouched', async () => {
    const bytes = Array.from({ length: 256 }, (_, byte) => byte);
    const child = spawn('printf', [bytes.map((byte) => `\\${byte.toString(8)}`).join('')], { termios: RAW });
    expect([...(await readAll(child))]).toEqual(bytes);
  });
});

test('a chunk never changes after its data event', async () => {
  const child = spawn('seq', ['200000'], { termios: RAW });
  const chunks = [];
  child.on('data', (chunk) => chunks.push(chunk));
  await child.exited;
  expect(Buffer.concat(chunks).toString()).toBe(Array.from({ length: 200_000 }, (_, at) => `${at + 1}\n`).join(''));
});

test('a storm of signals is not the end of output', async () => {
  const count = await inOwnHost(async ({ spawn }) => {
    process.on('SIGUSR2', () => {});
    // Paced by sleep's own start, since libuv drops signals, SIGCHLD too, that come faster than it can queue them.
    const storm = spawn('sh', ['-c', `while kill -USR2 ${process.pid}; do sleep 0; done`]);
    let total = 0;
    for await (const chunk of spawn('head', ['-c', '5000000', '/dev/zero'])) total += chunk.length;
    storm.kill('SIGKILL');
    await storm.exited;
    return total;
  });
  expect(count).toBe(5_000_000);
});

describe('yes', () => {
  test('into a slow reader keeps the buffer small', async () => {
    const child = spawn('yes');
    let largest = 0;
    for (let reads = 0; reads < 300; reads++) {
      await new Promise((resolve) => setTimeout(resolve, 1));
      child.read(1000);
      largest = Math.max(largest, child.readableLength);
    }
    expect(largest).toBeGreaterThan(0);
    // Elsewhere the stream reads 1 MiB ahead.
    expect(largest).toBeLessThanOrEqual((isLinux ? child.readableHighWaterMark : 1024 * 1024) + 64 * 1024);
    await child.destroy().exited;
  });

  test('into a fast one lets timers and other terminals run', async () => {
    const flood = spawn('yes').resume();
    await flood.waitFor('y');
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(await outputOf(spawn('echo', ['heard']))).toBe('heard\n');
    await flood.destroy().exited;
  });

  // The sizes are those of one read on Linux.
  linuxOnly('gives way while a keystroke on another terminal is unanswered, but not for ever', async () => {
    const silent = spawn('sleep', ['60'], { termios: { ECHO: false } });
    const flood = spawn('cat', ['/dev/zero']);
    const nextSize = async () => (await once(flood, 'data'))[0].length;
    await nextSize();
    silent.write('k');
    for (let turn = 0; turn < 16; turn++) expect(await nextSize()).toBeLessThan(4096);
    while ((await nextSize()) < 4096);
    await Promise.all([flood.destroy().exited, silent.destroy().exited]);
  });
});

describe('onread', () => {
  test('takes the place of data events, in one reused buffer', async () => {
    const buffers = new Set();
    let count = 0;
    const onread = (bytes) => {
      buffers.add(bytes.buffer);
      count += bytes.length;
    };
    const child = spawn('head', ['-c', '1000000', '/dev/zero'], { onread });
    const seen = collect(child);
    await Promise.all([child.exited, once(child, 'close')]);
    expect({ count, buffers: buffers.size, text: seen.text }).toEqual({ count: 1_000_000, buffers: 1, text: '' });
  });

  test('pauses by returning false, and loses nothing to an exit meanwhile', async () => {
    const chunks = [];
    const onread = (bytes) => chunks.push(bytes.toString()) > 1;
    const child = sh('printf one; read go; printf two', { onread, termios: { ECHO: false } });
    await once(child, 'pause');
    child.write('\n');
    await child.exited;
    expect(chunks).toEqual(['one']);
    await once(child.resume(), 'close');
    expect(chunks).toEqual(['one', 'two']);
  });

  test('goes on after each resume', async () => {
    let count = 0;
    const child = spawn('head', ['-c', '500000', '/dev/zero'], {
      onread(bytes) {
        count += bytes.length;
        setTimeout(() => child.resume(), 1);
        return false;
      },
    });
    await once(child, 'close');
    expect(count).toBe(500_000);
  });
});

test("stderr: 'pipe' keeps the two apart, and outlasts the child too", async () => {
  const child = sh("trap '' HUP; echo out; test -t 2 || echo err >&2; cat </dev/tty >/dev/null &", { stderr: 'pipe' });
  await child.exited;
  expect((await readAll(child)).toString()).toBe('out\r\n');
  expect((await readAll(child.stderr)).toString()).toMatch(/^err\n/);
});

test("stderr: 'pipe' carries more than a pipe holds", async () => {
  const child = sh('head -c 1000000 /dev/zero >&2', { stderr: 'pipe' });
  expect((await readAll(child.stderr)).length).toBe(1_000_000);
  await child.exited;
});

test('a listener that throws is an uncaught exception, and costs no output', async () => {
  const result = await inOwnHost(async ({ spawn }) => {
    let caught = 0;
    let count = 0;
    process.on('uncaughtException', () => caught++);
    const child = spawn('head', ['-c', '300000', '/dev/zero']).on('data', (chunk) => {
      count += chunk.length;
      throw new Error('from a listener');
    });
    return { status: await child.exited, count, caught: caught > 0 };
  });
  expect(result).toEqual({ status: { code: 0, signal: null }, count: 300_000, caught: true });
});

test('listeners run in the async context of spawn', async () => {
  const { AsyncLocalStorage } = await import('node:async_hooks');
  const storage = new AsyncLocalStorage();
  const child = storage.run('mine', () => sh('read go; echo'));
  child.write('\n');
  expect(await new Promise((resolve) => child.on('data', () => resolve(storage.getStore())))).toBe('mine');
  await child.exited;
});

describe('PtyStream', () => {
  function streams(options) {
    const { manager, subsidiary } = openpty(options);
    return [new PtyStream(manager), new PtyStream(subsidiary)];
  }

  test('the end of output is an end, not an error, and closes the descriptor', async () => {
    const [manager, subsidiary] = streams();
    subsidiary.write('last words\n', () => subsidiary.destroy());
    expect((await readAll(manager)).toString()).toBe('last words\r\n');
    expect(manager.fd).toBe(-1);
  });

  test('a subsidiary closes when its manager does', async () => {
    const [manager, subsidiary] = streams();
    manager.destroy();
    await once(subsidiary.resume(), 'close');
    expect(subsidiary.readableEnded).toBe(true);
  });

  test('a subsidiary can still be written to after end of file', async () => {
    const [manager, subsidiary] = streams({ termios: { ECHO: false } });
    manager.end('abc');
    const seen = collect(subsidiary);
    await once(subsidiary, 'end');
    subsidiary.end(seen.text.toUpperCase());
    expect((await readAll(manager)).toString()).toBe('ABC');
  });

  test('a subsidiary with VMIN 0 does not end at an empty read', async () => {
    const [manager, subsidiary] = streams({ termios: { ...RAW, VMIN: 0 } });
    const seen = collect(subsidiary);
    for (const length of [500, 1000]) {
      manager.write('x'.repeat(500));
      await until(() => seen.text.length === length);
    }
    expect(subsidiary.readableEnded).toBe(false);
    manager.destroy();
    subsidiary.destroy();
  });

  test('a stalled write to a manager finishes when the subsidiary closes', async () => {
    const [manager, subsidiary] = streams({ termios: RAW });
    // Unread output keeps the manager from seeing the end by reading.
    subsidiary.write(Buffer.alloc(1 << 20));
    await until(() => manager.readableLength >= manager.readableHighWaterMark);
    const written = new Promise((resolve) => manager.write(Buffer.alloc(1 << 22), resolve));
    subsidiary.destroy();
    expect((await written).code).toBe('EPIPE');
    manager.destroy();
  });

  test('does not hang on a descriptor that node:child_process has made blocking', async () => {
    const length = await inOwnHost(async ({ openpty, PtyStream, RAW }) => {
      const pair = openpty({ termios: RAW });
      const [manager, subsidiary] = [new PtyStream(pair.manager), new PtyStream(pair.subsidiary)];
      require('node:child_process').spawnSync('true', { stdio: [manager.fd, subsidiary.fd] });
      manager.write(Buffer.alloc(1 << 20));
      let count = 0;
      for await (const chunk of subsidiary) {
        count += chunk.length;
        if (count === 1 << 20) manager.destroy();
      }
      return count;
    });
    expect(length).toBe(1 << 20);
  });

  test('refuses what is no terminal, and a descriptor that another stream has', () => {
    const [manager, subsidiary] = streams();
    expect(() => new PtyStream(9999)).toThrow(expect.objectContaining({ code: 'EBADF' }));
    expect(() => new PtyStream(0)).toThrow(expect.objectContaining({ code: 'ENOTTY' }));
    expect(() => new PtyStream(manager.fd)).toThrow(expect.objectContaining({ code: 'EEXIST' }));
    manager.destroy();
    subsidiary.destroy();
  });
});

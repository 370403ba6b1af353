import { once } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { RAW, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import { forbidLeaks, sh } from '../../../../test/support/index.mjs';

forbidLeaks();

const LARGE = Buffer.alloc(1 << 20, 'x');
const written = (stream, chunk) => new Promise((resolve) => stream.write(chunk, resolve));

const READERS = { unread: (child) => child, flowing: (child) => child.resume(), paused: (child) => child.pause() };
const ENDINGS = { exit: (child) => child.kill(), destroy: (child) => child.destroy() };
const INPUTS = { terminal: (child) => child, stdin: (child) => child.stdin, 'fds[3]': (child) => child.fds[3] };

describe.each(Object.keys(INPUTS))('writing to the %s', (input) => {
  const start = () => sh('echo output; exec sleep 60', { termios: RAW, stdin: 'pipe', fds: { 3: 'pipe' } });
  const rows = Object.keys(READERS).flatMap((reader) => Object.keys(ENDINGS).map((ending) => [reader, ending]));

  test.each(rows)('gets its drain, with the output %s, through %s and after it', async (reader, ending) => {
    const child = start();
    await child.waitFor('output');
    const stream = INPUTS[input](READERS[reader](child));
    let waits = 0;
    for (let round = 0; round < 20; round++) {
      const hasRoom = stream.write(LARGE);
      if (round === 0) ENDINGS[ending](child);
      if (hasRoom) continue;
      await once(stream, 'drain');
      waits++;
    }
    expect(waits).toBe(20);
    await child.exited;
  });

  test('gives EPIPE to each write that the exit drops, and success to the one before', async () => {
    const child = start();
    const stream = INPUTS[input](child);
    const outcomes = Promise.all(['fits', LARGE, 'queued'].map((chunk) => written(stream, chunk)));
    child.kill();
    expect((await outcomes).map((error) => error?.code)).toEqual([undefined, 'EPIPE', 'EPIPE']);
    await child.exited;
    expect([(await written(stream, 'late')).code, stream.errored]).toEqual(['EPIPE', null]);
  });

  test.each(Object.keys(READERS))('lets a pipeline settle, with the output %s', async (reader) => {
    const child = start();
    await child.waitFor('output');
    const copied = pipeline(Readable.from(Array(20).fill(LARGE)), INPUTS[input](READERS[reader](child)));
    child.kill();
    expect([undefined, 'ERR_STREAM_PREMATURE_CLOSE']).toContain(await copied.catch(({ code }) => code));
    await child.exited;
  });
});

test('a write that throws does not put later outcomes out of step', async () => {
  const child = spawn('sleep', ['60'], { termios: RAW });
  expect(() => child.write(5, () => {})).toThrow(TypeError);
  const outcomes = Promise.all([written(child, 'fits'), written(child, LARGE)]);
  child.kill();
  expect((await outcomes).map((error) => error?.code)).toEqual([undefined, 'EPIPE']);
  await child.exited;
});

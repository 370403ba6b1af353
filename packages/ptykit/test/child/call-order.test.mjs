import { once } from 'node:events';
import fc from 'fast-check';
import { RAW, spawn } from 'ptykit';
import { expect, test } from 'vitest';
import { forbidLeaks, nextTurn, until } from '../../../../test/support/index.mjs';

forbidLeaks();

const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ write: fc.oneof(fc.nat(20), fc.nat(150_000)) }) },
  { weight: 2, arbitrary: fc.record({ resize: fc.nat(65_535) }) },
  { weight: 8, arbitrary: fc.constantFrom('pause', 'resume', 'turn', 'wait') },
  { weight: 2, arbitrary: fc.constantFrom('kill', 'end', 'destroy') },
);

/** Never the end-of-file byte, and with a period that no buffer's size shares. */
const PATTERN = Buffer.from(Array.from({ length: 4_000_000 }, (_, at) => 5 + (at % 251)));

test.each(['data', 'onread'])(
  'any order of calls keeps the bytes in order and ends cleanly, with %s',
  async (reader) => {
    const property = fc.asyncProperty(fc.array(step, { maxLength: 25, size: 'max' }), async (steps) => {
      const chunks = [];
      let received = 0;
      const take = (bytes) => {
        chunks.push(Buffer.from(bytes));
        received += bytes.length;
      };
      const child = spawn('cat', [], { termios: RAW, onread: reader === 'onread' ? take : undefined });
      if (reader === 'data') child.on('data', take);
      // Rejects on an error event.
      const closed = once(child, 'close');
      let written = 0;
      let callbacksOwed = 0;
      let ended = false;
      for (const action of steps) {
        if (action.write !== undefined && !ended) {
          callbacksOwed++;
          child.write(PATTERN.subarray(written, written + action.write), () => callbacksOwed--);
          written += action.write;
        } else if (action.resize !== undefined) child.resize({ cols: action.resize, rows: 1 });
        else if (action === 'turn') await nextTurn();
        else if (action === 'wait') await new Promise((resolve) => setTimeout(resolve, 1));
        else if (typeof action === 'string') child[action]();
        ended ||= action === 'end';
      }

      const cutShort = steps.includes('kill') || steps.includes('destroy');
      const expected = Buffer.concat([PATTERN.subarray(0, written), Buffer.from(ended ? [4] : [])]);
      child.resume();
      if (!cutShort) {
        await until(() => received >= expected.length);
        child.kill();
      }
      const { code, signal } = await child.exited;
      await closed;
      await until(() => callbacksOwed === 0);
      const output = Buffer.concat(chunks);
      expect(output.equals(cutShort ? expected.subarray(0, output.length) : expected)).toBe(true);
      expect([code, signal].filter((part) => part === null)).toHaveLength(1);
      expect(child.fd).toBe(-1);
    });
    await fc.assert(property, { seed: Number(process.env.SEED ?? 20_261_221), numRuns: 150 });
  },
);

// Input that is longer than a kernel's queue, and what may happen while the rest of it waits.
import { setTimeout as delay } from 'node:timers/promises';
import { RAW } from '@ptykit/api';
import { type Case, contract } from '../harness/case';
import { expectEqual, expectFields } from '../harness/expect';
import { BASELINE } from './exchange';
import { collect, exitOf, sees } from './shared';

const STREAMS = contract('streams');

/** Lines of 64 bytes, no two alike. */
const script = (lines: number): string =>
  Array.from({ length: lines }, (_, line) => `${`${line} `.repeat(32).slice(0, 63)}\n`).join('');

/** It fills the queue of macOS, and is the most behind which illumos takes another byte. */
const SHORT_SCRIPT = script(16).slice(2);

export const paste: Case[] = [
  {
    id: 'paste/return-to-canonical',
    title: 'a paste stays intact when the program reads a part and returns to canonical mode, as a shell does',
    spec: STREAMS,
    needs: ['streams'],
    async run(t) {
      const { manager, subsidiary } = t.openpty({ termios: { ...BASELINE, ...RAW } });
      const text = script(160);
      t.stream(manager).write(text);
      const first = Buffer.alloc(64);
      const count = await t.until('the first line', () => t.os.read(subsidiary, first).count || undefined);
      // A writer that fills the room does so now. A right backend needs none of this time.
      await delay(20);
      t.pty.setTermios(subsidiary, { ICANON: true });
      expectEqual('the first line', first.toString('latin1', 0, count), text.slice(0, count));
      await t.expectBytes('the other lines', subsidiary, text.slice(count));
    },
  },
  {
    id: 'paste/interrupt',
    title: 'INTR acts behind a paste that the program is not reading',
    spec: STREAMS,
    needs: ['streams'],
    async run(t) {
      const child = t.shell('echo ready; exec sleep 600', { termios: { ...BASELINE, ISIG: true, VINTR: 0x03 } });
      await sees(t, collect(child), /ready/);
      child.write(SHORT_SCRIPT);
      child.write('\x03');
      expectFields('the exit', await exitOf(t, child), { signal: 'SIGINT' });
    },
  },
  {
    id: 'paste/discarded',
    title: 'no part of a paste arrives after discardInput()',
    spec: contract('discardInput'),
    needs: ['streams', 'queues'],
    async run(t) {
      const child = t.shell('echo ready; exec sleep 600', { termios: BASELINE });
      await sees(t, collect(child), /ready/);
      const subsidiary = t.openSubsidiary(child.fd);
      child.write(SHORT_SCRIPT);
      child.discardInput();
      child.write('next\n');
      await t.expectBytes('the input', subsidiary, 'next\n');
    },
  },
];

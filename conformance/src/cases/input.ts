import { RAW } from '@ptykit/api';
import { type Case, contract } from '../harness/case';
import { expectEqual, expectFields } from '../harness/expect';
import { BASELINE } from './exchange';
import { collect, expectOutput, sees } from './shared';

const BACKPRESSURE = contract('streams');
/** More than any terminal holds. */
const FLOOD = 'x'.repeat(128 * 1024);

export const input: Case[] = [
  {
    id: 'input/flush-frees-writer',
    title: 'a write that waits for room goes on when the input is flushed',
    spec: BACKPRESSURE,
    needs: ['streams'],
    async run(t) {
      const child = t.shell('exec cat >/dev/null', { termios: RAW });
      child.kill('SIGSTOP');
      const written = new Promise((resolve) => child.write(FLOOD, resolve));
      // What a password prompt does before it reads.
      t.pty.setTermios(child.fd, {}, { when: 'flush' });
      child.kill('SIGCONT');
      await t.wait('the write to finish', written);
    },
  },
  {
    id: 'input/paste-with-echo',
    title: 'a long paste reaches the program whole with ECHO on',
    spec: BACKPRESSURE,
    needs: ['streams'],
    async run(t) {
      const paste = `${'x'.repeat(63)}\n`.repeat(512);
      const child = t.spawn('awk', ['{ count += length($0) + 1 } END { print "[" count "]" }'], {
        termios: { ...BASELINE, ECHO: true },
      });
      const output = collect(child);
      child.write(`${paste}\x04`);
      // A full output queue may cost some of the echo, but never the program's own line.
      expectEqual('the count', Number((await sees(t, output, /\[(\d+)\]/))[1]), paste.length);
    },
  },
  {
    id: 'input/paste-without-echo',
    title: 'a paste that has to wait for room adds nothing to the output',
    spec: BACKPRESSURE,
    needs: ['streams'],
    run(t) {
      const child = t.spawn('awk', ['END { printf "%d", NR }'], { termios: { ECHO: false } });
      child.kill('SIGSTOP');
      child.end(`${'x'.repeat(63)}\n`.repeat(2048));
      child.kill('SIGCONT');
      return expectOutput(t, child, '2048');
    },
  },
  {
    id: 'input/size-behind-input',
    title: 'the size can be set on a manager whose input nobody reads',
    spec: contract('setSize'),
    run(t) {
      const { manager } = t.openpty({ termios: RAW });
      t.os.write(manager, Buffer.from(FLOOD));
      t.pty.setSize(manager, { cols: 91, rows: 17 });
      expectFields('the size', t.pty.getSize(manager), { cols: 91, rows: 17 });
    },
  },
  {
    id: 'input/end-after-backslash',
    title: 'end() gives an end of file after a backslash',
    spec: contract('spawn'),
    needs: ['streams'],
    run: (t) => expectOutput(t, t.spawn('cat', [], { termios: { ...BASELINE, IEXTEN: true } }).end('a\\'), 'a\\'),
  },
];

// What the bsd backend does with the input that it holds back, which other systems leave to their kernels.
import { loadHostSystem } from '@ptykit/backend-linux';
import { createPty } from 'ptykit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../../test/support/index.mjs';
import { createKernel, createOwnBackend } from '../dist/simulate.js';
import { isLinux } from './support.mjs';

const RING = 1021;
const SCRIPT = `${'x'.repeat(63)}\n`.repeat(48);

/** A stream on a manager. `sent()` is all that has gone to the kernel, and `checks()` counts the backend's FIONREADs. */
function open(termios) {
  const { system } = createKernel('darwin', loadHostSystem());
  const write = vi.spyOn(system.io, 'write');
  const ioctl = vi.spyOn(system, 'ioctl');
  const pty = createPty(createOwnBackend(system));
  const pair = pty.openpty({ termios: { ECHO: false, ...termios } });
  const stream = new pty.PtyStream(pair.manager);
  onTestFinished(pair.close);
  system.fcntl(pair.subsidiary, system.constants.F_SETFL, system.constants.O_NONBLOCK);
  const checks = () => ioctl.mock.calls.filter(([, request]) => request === system.constants.FIONREAD).length;
  let text = '';
  return {
    pty,
    stream,
    subsidiary: pair.subsidiary,
    sent: () => write.mock.calls.map(([, bytes]) => Buffer.from(bytes).toString()).join(''),
    async retried() {
      const before = checks();
      await until(() => checks() > before + 2);
    },
    read() {
      const buffer = Buffer.alloc(4096);
      text += buffer.toString('latin1', 0, system.io.read(pair.subsidiary, buffer, true).count);
      return text;
    },
  };
}

describe.runIf(isLinux)('input that is held back on simulated macOS', () => {
  test.for([
    ['INTR', '\x03', {}, ''],
    ['INTR with NOFLSH', '\x03', { NOFLSH: true }, SCRIPT],
    ['START', '\x11', {}, SCRIPT],
  ])('is overtaken by %s', async ([, key, termios, kept]) => {
    const { stream, sent, read } = open(termios);
    stream.write(SCRIPT);
    stream.write(key);
    expect(sent().slice(RING)).toBe(key);
    stream.write('next\n');
    await until(() => read().endsWith('next\n'));
    expect(read()).toBe(`${kept}next\n`);
  });

  test.for([
    ['is quoted', '\x16\x03', {}],
    ['is data', '\x03', { ISIG: false }],
  ])('keeps its place before an INTR that %s', async ([, keys, termios]) => {
    const { stream, read } = open(termios);
    stream.write(`${SCRIPT}${keys}next\n`);
    await until(() => read().endsWith('next\n'));
    expect(read()).toBe(`${SCRIPT}\x03next\n`);
  });

  test('waits for an unfinished line to be read, which FIONREAD does not count', async () => {
    const { pty, stream, subsidiary, sent, read, retried } = open();
    const line = `${'y'.repeat(3000)}\n`;
    stream.write(line);
    await retried();
    expect(sent()).toHaveLength(RING);
    pty.setTermios(subsidiary, { ICANON: false });
    await until(() => read() === line);
  });

  test('but not for ever', async () => {
    const { stream, sent, retried } = open();
    stream.write('y'.repeat(3000));
    await retried();
    const uptime = vi.spyOn(process, 'uptime').mockReturnValue(process.uptime() + 4);
    onTestFinished(() => uptime.mockRestore());
    await until(() => sent().length === 3000);
  });
});

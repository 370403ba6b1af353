import { once } from 'node:events';
import { PassThrough, Writable } from 'node:stream';
import { getTermios, openpty, PtyStream, setSize, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  forbidLeaks,
  hostCommand,
  modesOf,
  outputOf,
  REPORT_RESTORED,
  root,
  sh,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';

forbidLeaks();

const quiet = { termios: { ECHO: false, ONLCR: false } };
const listeners = () => process.eventNames().map((name) => [name, process.listenerCount(name)]);

function collector(write = (done) => done()) {
  const output = new Writable({
    highWaterMark: 16,
    write(chunk, _encoding, done) {
      output.text += chunk;
      write(done);
    },
  });
  return Object.assign(output, { text: '' });
}

test('streams carry input, its end and all output, and the exit leaves no listener', async () => {
  const before = listeners();
  const [input, output] = [new PassThrough(), collector(setImmediate)];
  const child = sh('cat; head -c 300000 /dev/zero', quiet);
  child.attach({ input, output });
  input.end('typed');
  await once(child, 'close');
  await until(() => output.writableLength === 0);
  expect(output.text).toBe(`typed${'\0'.repeat(300_000)}`);
  expect([output.writableEnded, input.listenerCount('data'), output.eventNames()]).toEqual([false, 0, []]);
  expect(listeners()).toEqual(before);
});

test('detach() leaves the child running, and loses none of what follows', async () => {
  const [input, output] = [new PassThrough(), collector()];
  const child = spawn('cat', quiet);
  const attachment = child.attach({ input, output });
  input.write('one\n');
  await until(() => output.text === 'one\n');
  attachment.detach();
  attachment[Symbol.dispose]();
  input.write('for the host\n');
  expect([await outputOf(child.end('two\n')), output.text, String(input.read())]).toEqual([
    'two\n',
    'one\n',
    'for the host\n',
  ]);
});

test('an output that fails detaches, and the child can be attached again', async () => {
  const broken = collector((done) => done(new Error('full'))).on('error', () => {});
  const child = sh('echo one; read go; echo two', quiet);
  child.attach({ input: null, output: broken });
  await new Promise((resolve) => broken.on('close', resolve));
  const output = collector();
  child.attach({ input: null, output });
  await once(child.end('\n'), 'close');
  expect(output.text).toBe('two\n');
});

test('a child that has exited gives its output, and takes nothing', async () => {
  const before = listeners();
  const child = spawn('echo', ['kept'], quiet);
  await child.exited;
  const output = collector();
  child.attach({ input: new PassThrough(), output });
  await once(child, 'close');
  expect([output.text, listeners()]).toEqual(['kept\n', before]);
});

test('refuses a second attachment, and what is no stream', async () => {
  const [child, other] = [spawn('cat'), spawn('cat')];
  const [input, output] = [new PassThrough(), collector()];
  for (const options of [{ input: 0 }, { input, output: 'stdout' }, { input, output, followSize: 1 }]) {
    expect(thrownBy(() => child.attach(options)).code).toBe('ERR_INVALID_ARG_TYPE');
  }
  child.attach({ input, output });
  expect(thrownBy(() => child.attach({ input: null, output })).code).toBe('EBUSY');
  expect(thrownBy(() => other.attach({ input, output })).code).toBe('EBUSY');
  await Promise.all([child.terminate(), other.terminate()]);
});

test("a terminal that is not the host's own is made raw, sized from, and given back by the time of the exit", async () => {
  const pair = openpty({ size: { cols: 33, rows: 11 } });
  const before = modesOf(pair.subsidiary);
  const [user, seat] = [new PtyStream(pair.manager), new PtyStream(pair.subsidiary)];
  const child = spawn('cat');
  child.attach({ input: seat, output: seat });
  expect([child.size.cols, getTermios(seat.fd).ICANON]).toEqual([33, false]);
  setSize(user.fd, { cols: 44, rows: 12 });
  seat.emit('resize');
  expect(child.size.cols).toBe(44);
  user.write('\x03');
  expect((await child.exited).signal).toBe('SIGINT');
  expect(modesOf(seat.fd)).toEqual(before);
  pair.close();
});

describe("the user's modes are put back", () => {
  const program = ({ spawn }, way) => {
    const attachment = spawn('cat').attach();
    // Node would otherwise put back the modes that the terminal had at its start.
    process.on('exit', () => [0, 1, 2].forEach(require('node:fs').closeSync));
    // As signal-exit does: it ends the process with no exit event, if it is the only listener.
    const raiseAgain = () =>
      process.listenerCount('SIGTERM') === 1 && process.off('SIGTERM', raiseAgain).kill(process.pid);
    if (way === 'a second listener') process.on('SIGTERM', raiseAgain);
    if (way === 'process.exit') process.exit(3);
    if (way === 'an exception') setImmediate(() => attachment.missing());
    if (way.startsWith('SIG') || way === 'a second listener')
      process.kill(process.pid, way === 'SIGHUP' ? way : 'SIGTERM');
  };

  test.each([
    ['process.exit', 3],
    ['an exception', 1],
    ['SIGTERM', 143],
    ['SIGHUP', 129],
    ['a second listener', 143],
  ])('after %s', async (way, status) => {
    const output = await outputOf(
      spawn('sh', ['-c', REPORT_RESTORED, '-', ...hostCommand(program, way)], { cwd: root }),
    );
    expect(output).toContain(`restored ${status}\n`);
  });
});

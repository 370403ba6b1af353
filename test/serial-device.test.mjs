// The example's fake device, with the serialport package as its client.
import { once } from 'node:events';
import { promisify } from 'node:util';
import { spawn } from 'ptykit';
import { ReadlineParser, SerialPort } from 'serialport';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BAUD_RATE, plugInPrinter } from '../examples/serial-device/printer.mjs';
import { isLinux, root } from './support/index.mjs';

async function connect(path, baudRate) {
  const port = new SerialPort({ path, baudRate });
  await once(port, 'open');
  const lines = port.pipe(new ReadlineParser());
  return {
    setRate: (baudRate) => promisify(port.update).call(port, { baudRate }),
    close: () => promisify(port.close).call(port),
    async ask(command) {
      port.write(`${command}\n`);
      return (await once(lines, 'data'))[0];
    },
  };
}

// On macOS, serialport sets a rate with an ioctl that only serial hardware has.
describe.runIf(isLinux)('serialport', () => {
  test('opens the device, sets its rate, closes, and opens it again', async () => {
    const { path, unplug } = plugInPrinter();
    onTestFinished(unplug);

    const first = await connect(path, 115_200);
    expect(await first.ask('M105')).toBe('error: heard noise at 115200 baud');
    await first.setRate(1_000_000);
    expect(await first.ask('M105')).toBe('error: heard noise at 1000000 baud');
    await first.setRate(BAUD_RATE);
    expect([await first.ask('M105'), await first.ask('M104 S200')]).toEqual(['ok T:20', 'ok']);
    await first.close();

    const second = await connect(path, BAUD_RATE);
    expect([await second.ask('M104 Shot'), await second.ask('M105')]).toEqual(['error: unknown command', 'ok T:200']);
    await second.close();
  });

  test('reaches it in another process, by the path that it prints', async () => {
    const device = spawn(process.execPath, ['examples/serial-device/main.mjs'], { cwd: root });
    onTestFinished(() => device.destroy().exited);
    const [path] = /\/dev\/[\w/]+/.exec(await device.waitFor('baud'));
    const client = await connect(path, BAUD_RATE);
    expect(await client.ask('M105')).toBe('ok T:20');
    await client.close();
  });
});

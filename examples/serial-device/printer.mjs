// A fake 3D printer on a virtual serial port. A client opens the port's path as it would open /dev/ttyUSB0.
import { createInterface } from 'node:readline';
import { getTermios, openpty, PtyStream, RAW } from 'ptykit';

export const BAUD_RATE = 250_000;

export function plugInPrinter() {
  // RAW, or the printer would hear the echo of its own answers. Our subsidiary stays open and unread: without it, the
  // client's close would be the last one, and would end the stream.
  const pair = openpty({ termios: { ...RAW, speed: 9600 } });
  const wire = new PtyStream(pair.manager);
  let nozzle = 20;

  function answer(line) {
    // A pseudo-terminal passes bytes at any rate, so noticing a wrong one is up to the device.
    const { speed } = getTermios(pair.manager);
    if (speed !== BAUD_RATE) return `error: heard noise at ${speed} baud`;
    const [command, argument = ''] = line.trim().split(/\s+/);
    if (command === 'M105') return `ok T:${nozzle}`;
    if (command !== 'M104' || !/^S\d+$/.test(argument)) return 'error: unknown command';
    nozzle = Number(argument.slice(1));
    return 'ok';
  }

  createInterface({ input: wire, crlfDelay: Infinity }).on('line', (line) => wire.write(`${answer(line)}\n`));
  return { path: pair.name, unplug: pair.close };
}

// Opens a terminal by the four steps of POSIX, and passes a line through it each way.
// `openpty()` takes the same steps in one call.
import { readSync, writeSync } from 'node:fs';
import { close, grant, openpt, openSubsidiary, ptsname, setTermios, unlock } from 'ptykit';

const manager = openpt(); // posix_openpt
grant(manager); // grantpt
unlock(manager); // unlockpt
const name = ptsname(manager); // ptsname
console.log(`The subsidiary is ${name}`);

const subsidiary = openSubsidiary(manager);
// Otherwise the manager would read back all that it types.
setTermios(subsidiary, { ECHO: false });

/** The descriptors are blocking, and a read may give less than a line. */
function readLine(fd) {
  const buffer = Buffer.alloc(256);
  let length = 0;
  while (buffer[length - 1] !== 0x0a) length += readSync(fd, buffer, { offset: length });
  return JSON.stringify(buffer.toString('utf8', 0, length));
}

// The terminal turns Enter into a newline on the way in, and a newline into CR LF on the way out.
writeSync(manager, 'ping\r');
console.log(`The subsidiary read ${readLine(subsidiary)}`);
writeSync(subsidiary, 'pong\n');
console.log(`The manager read ${readLine(manager)}`);

close(manager);
close(subsidiary);

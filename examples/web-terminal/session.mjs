// One shell for one WebSocket. Each ends when the other does.
import { spawn } from 'ptykit';
import { WINDOW } from './public/protocol.mjs';

const NORMAL = 1000;
const BAD_MESSAGE = 1008;
const SERVER_ERROR = 1011;

export function runSession(socket) {
  // ws closes the socket after an error, and 'close' does the rest.
  socket.on('error', (error) => console.error(`Connection failed: ${error.message}`));

  let shell;
  try {
    shell = spawn(process.env.SHELL || 'sh', { env: environmentForShell(), term: 'xterm-256color' });
  } catch (error) {
    console.error(error.message);
    socket.close(SERVER_ERROR, `The shell did not start: ${error.code}`);
    return;
  }

  let outputInFlight = 0;
  shell.on('data', (bytes) => {
    const part = bytes.subarray(0, WINDOW - outputInFlight);
    socket.send(part);
    outputInFlight += part.length;
    if (outputInFlight < WINDOW) return;
    // The terminal then fills, and the kernel stops the program until the page has caught up.
    shell.pause();
    // One chunk can be larger than the whole window.
    shell.unshift(bytes.subarray(part.length));
  });

  function onInput(bytes) {
    if (shell.writableLength + bytes.length > WINDOW) throw new RangeError('More input than the window allows');
    shell.write(bytes, () => socket.send(JSON.stringify({ type: 'taken', count: bytes.length })));
  }

  function onControl({ type, cols, rows, count }) {
    if (type === 'resize') {
      shell.resize({ cols, rows });
    } else if (type === 'taken' && Number.isInteger(count) && count > 0 && count <= outputInFlight) {
      outputInFlight -= count;
      shell.resume();
    } else {
      throw new TypeError('Not a message of the protocol');
    }
  }

  socket.on('message', (data, isBinary) => {
    try {
      if (isBinary) onInput(data);
      else onControl(JSON.parse(data));
    } catch (error) {
      console.error(`Bad message: ${error.message}`);
      socket.close(BAD_MESSAGE, 'The page sent a bad message');
    }
  });

  shell.on('error', (error) => socket.close(SERVER_ERROR, `The terminal failed: ${error.code}`));
  // After 'end', so that the page has all of the output first.
  shell.on('end', async () => {
    const { code, signal } = await shell.exited;
    socket.close(NORMAL, signal === null ? `The shell exited with code ${code}` : `The shell was ended by ${signal}`);
  });
  // Hangs up, and kills a shell that ignores it.
  socket.on('close', () => shell[Symbol.asyncDispose]());
}

/** Without the settings that `npm start` adds, which would steer any npm that is run in the shell. */
function environmentForShell() {
  const unwanted = /^(npm_|COLUMNS$|LINES$|PORT$)/;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !unwanted.test(name)));
}

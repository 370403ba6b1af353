// Serves the page, and gives a shell to each WebSocket that has the token. PORT chooses the port.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { WebSocketServer } from 'ws';
import { WINDOW } from './public/protocol.mjs';
import { runSession } from './session.mjs';

const { resolve } = createRequire(import.meta.url);
const file = (path, type) => ({ body: readFileSync(resolve(path)), type });
const FILES = new Map([
  ['/', file('./public/index.html', 'text/html')],
  ['/style.css', file('./public/style.css', 'text/css')],
  ['/client.mjs', file('./public/client.mjs', 'text/javascript')],
  ['/protocol.mjs', file('./public/protocol.mjs', 'text/javascript')],
  ['/xterm.css', file('@xterm/xterm/css/xterm.css', 'text/css')],
  ['/xterm.mjs', file('@xterm/xterm/lib/xterm.mjs', 'text/javascript')],
  ['/addon-fit.mjs', file('@xterm/addon-fit/lib/addon-fit.mjs', 'text/javascript')],
]);
// xterm.js writes styles of its own. No other site may frame the page, and so steer keystrokes into it.
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

const server = createServer((request, response) => {
  const found = FILES.get(request.url);
  if (found === undefined) return response.writeHead(404).end();
  response.writeHead(200, { 'Content-Type': `${found.type}; charset=utf-8`, 'Content-Security-Policy': POLICY });
  response.end(found.body);
});

const port = Number(process.env.PORT || 0);
try {
  await once(server.listen(port, '127.0.0.1'), 'listening');
} catch (error) {
  console.error(`Cannot listen on port ${process.env.PORT}: ${error.message}`);
  process.exit(1);
}
const { origin } = new URL(`http://127.0.0.1:${server.address().port}`);

// Loopback is open to every user of this machine, and to every page in the browser. The token keeps out the first, and
// Origin the second, even if the token has leaked.
const token = randomBytes(24).toString('base64url');
const socketPath = Buffer.from(`/shell?token=${token}`);

function isAllowed(request) {
  const path = Buffer.from(request.url);
  return request.headers.origin === origin && path.length === socketPath.length && timingSafeEqual(path, socketPath);
}

const sockets = new WebSocketServer({ noServer: true, maxPayload: WINDOW });
sockets.on('connection', runSession);
server.on('upgrade', (request, connection, head) => {
  if (isAllowed(request)) {
    sockets.handleUpgrade(request, connection, head, (socket) => sockets.emit('connection', socket));
  } else {
    connection.on('error', () => connection.destroy());
    connection.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => connection.destroy());
  }
});

// Each session ends its shell as its socket closes, and then nothing keeps this process alive.
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => {
    server.close().closeAllConnections();
    for (const socket of sockets.clients) socket.terminate();
  });
}

// A browser sends no fragment with its requests, so the token stays out of Referer headers.
console.log(`Open ${origin}/#${token}\nWhoever has this address has your shell. Press Ctrl-C to stop.`);

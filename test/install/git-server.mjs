import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { root } from '../support/index.mjs';

/** Serves this clone, read-only and on loopback, until the test ends. Returns its URL. */
export async function serveClone() {
  const server = createServer((socket) => {
    const daemon = spawn('git', ['daemon', '--inetd', '--export-all', `--interpolated-path=${root}`], {
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    daemon.stdin.on('error', () => {});
    socket.on('error', () => daemon.kill()).pipe(daemon.stdin);
    daemon.stdout.pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return `git://127.0.0.1:${server.address().port}/clone`;
}

// The server's guards and its flow control, through a client that can misbehave as the page never does.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { outsideEnvironment, root } from '../../../scripts/tools.mjs';
import { WINDOW } from '../public/protocol.mjs';
import { isRunning, startExample } from './start.mjs';

const SERVER = 'examples/web-terminal/server.mjs';
let WebSocket;
let example;

beforeAll(async () => {
  execFileSync('npm', ['run', 'prestart', '--prefix=examples/web-terminal'], { cwd: root, env: outsideEnvironment() });
  WebSocket = createRequire(import.meta.url)('ws');
  example = await startExample(`node ${SERVER}`);
});
afterAll(() => example?.server[Symbol.asyncDispose]());

async function startAnother(variables) {
  const another = await startExample(`node ${SERVER}`, variables);
  onTestFinished(() => another.server[Symbol.asyncDispose]());
  return another;
}

function dial({ url = example.url, token = url.hash.slice(1), origin = url.origin } = {}) {
  return new WebSocket(`ws://${url.host}/shell?token=${token}`, { origin: origin ?? undefined });
}

async function connect(options) {
  const socket = dial(options);
  onTestFinished(() => socket.terminate());
  const client = {
    socket,
    output: '',
    closed: once(socket, 'close').then(([code, reason]) => [code, String(reason)]),
    type: (text) => socket.send(Buffer.from(text)),
    take: (count) => socket.send(JSON.stringify({ type: 'taken', count })),
    async until(pattern) {
      while (!pattern.test(client.output)) await once(socket, 'message');
      return pattern.exec(client.output);
    },
  };
  socket.on('message', (data, isBinary) => {
    if (isBinary) client.output += data.toString('latin1');
  });
  await once(socket, 'open');
  return client;
}

async function stubbornShell(options) {
  const client = await connect(options);
  client.type('trap "" HUP; stty raw -echo; echo pid-$$-; exec sleep 60\r');
  return { client, pid: Number((await client.until(/pid-(\d+)-/))[1]) };
}

test('the address is on loopback, with a token that is new each time', async () => {
  const { url } = await startAnother();
  expect(url.href).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#[\w-]{32}$/);
  expect(url.hash).not.toBe(example.url.hash);
});

test.runIf(process.platform === 'linux')('the kernel lists the socket as bound to 127.0.0.1', () => {
  const port = Number(example.url.port).toString(16).toUpperCase().padStart(4, '0');
  expect(readFileSync('/proc/net/tcp', 'utf8')).toContain(`0100007F:${port} 00000000:0000 0A`);
});

test.each([
  ['no token', { token: '' }],
  ['a wrong token of the right length', { token: 'x'.repeat(32) }],
  ['another origin', { origin: 'http://127.0.0.1:1' }],
  ['no origin', { origin: null }],
])('a socket with %s is refused', async (_name, options) => {
  const [error] = await once(dial(options), 'error');
  expect(error.message).toContain('403');
});

test('only the files of the page are served, and none holds the token', async () => {
  expect((await fetch(new URL('/server.mjs', example.url))).status).toBe(404);
  const page = await fetch(example.url);
  expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
  expect(await page.text()).not.toContain(example.url.hash.slice(1));
});

test.each(['{', 'null', '{"type":"resize","cols":-1,"rows":5}', '{"type":"taken","count":1e9}'])(
  'the message %s closes its own session only',
  async (message) => {
    const [bad, good] = [await connect(), await connect()];
    bad.socket.send(message);
    expect(await bad.closed).toEqual([1008, 'The page sent a bad message']);
    good.type('exit 3\r');
    expect(await good.closed).toEqual([1000, 'The shell exited with code 3']);
  },
);

test('output stops at the window until it is taken, and then arrives whole', async () => {
  const client = await connect();
  let taken = 0;
  let mostInFlight = 0;
  client.socket.on('message', () => {
    const inFlight = client.output.length - taken;
    mostInFlight = Math.max(mostInFlight, inFlight);
    if (inFlight < WINDOW) return;
    // An odd amount, so that the room ends inside a chunk.
    client.take(100_003);
    taken += 100_003;
  });
  client.type('head -c 3000000 /dev/zero; exit\r');
  expect(await client.closed).toEqual([1000, 'The shell exited with code 0']);
  expect(mostInFlight).toBe(WINDOW);
  expect(client.output.split('\0').length - 1).toBe(3_000_000);
});

test('input beyond the window is refused, and even a shell that ignores SIGHUP is ended', async () => {
  const { client, pid } = await stubbornShell();
  for (let count = 0; count < 4; count++) client.type('x'.repeat(WINDOW));
  expect((await client.closed)[0]).toBe(1008);
  await expect.poll(() => isRunning(pid)).toBe(false);
});

test('Ctrl-C ends the server and its shells', async () => {
  const { server, url } = await startAnother();
  const { pid } = await stubbornShell({ url });
  server.write('\x03');
  expect(await server.exited).toEqual({ code: 0, signal: null });
  expect(isRunning(pid)).toBe(false);
});

test('a shell that cannot start is reported to the page', async () => {
  const { closed } = await connect(await startAnother({ SHELL: '/ptykit-no-such-shell' }));
  expect(await closed).toEqual([1011, 'The shell did not start: ENOENT']);
});

test('a port that is taken is reported', () => {
  const env = { ...process.env, PORT: example.url.port };
  const { status, stderr } = spawnSync(process.execPath, [SERVER], { cwd: root, env, encoding: 'utf8' });
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: expect.stringMatching(/^Cannot listen on port \d+: .*EADDRINUSE/),
  });
});

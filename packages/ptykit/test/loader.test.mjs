import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { execute, inOwnHost, root } from '../../../test/support/index.mjs';

function firstUses(ptykit) {
  const uses = [
    () => ptykit.openpty().close(),
    () => ptykit.spawn('true'),
    () => new ptykit.PtyStream(ptykit.openpt()),
  ];
  const errors = uses.map((use) => {
    try {
      use();
      return null;
    } catch ({ code, message }) {
      return { code, message };
    }
  });
  return { backend: ptykit.backend, errors };
}

test('import and require give one copy, with exactly these names', async () => {
  const source = `
    import { createRequire } from 'node:module';
    import * as imported from 'ptykit';
    const required = createRequire(process.cwd() + '/')('ptykit');
    console.log(Object.keys(required).filter((name) => imported[name] === required[name]).sort().join(' '));`;
  const { stdout } = await execute([process.execPath, '--input-type=module', '-e', source]);
  expect(stdout.trim()).toBe(
    'PtyError PtyStream RAW backend close createPty discard flow getSize getTermios grant openSubsidiary openpt ' +
      'openpty pending ptsname revoke setSize setTermios spawn unlock',
  );
});

test('an unsupported system imports, and fails on first use', async () => {
  const flags = ['--import', 'data:text/javascript,Object.defineProperty(process, "platform", { value: "win32" })'];
  const { backend, errors } = await inOwnHost(firstUses, { flags });
  expect(backend).toMatchObject({ name: 'none', system: 'win32', capabilities: { streams: false } });
  expect(errors).toEqual(Array(3).fill({ code: 'ERR_PTY_UNSUPPORTED', message: expect.stringContaining('win32') }));
});

test.each([
  ['when asked for', { PTYKIT_DRIVER: 'ffi' }],
  ['when no addon loads', { PTYKIT_ADDON: '/no/such.node' }],
])('the ffi driver serves descriptors %s, and names the remedy for the rest', async (_name, env) => {
  const { backend, errors } = await inOwnHost(firstUses, { env });
  const refusal = { code: 'ERR_PTY_UNSUPPORTED', message: expect.stringContaining('npx ptykit build') };
  expect({ driver: backend.driver, errors }).toEqual({ driver: 'ffi', errors: [null, refusal, refusal] });
});

test('koffi is not loaded otherwise', async () => {
  const loaded = await inOwnHost(({ openpty }) => openpty().close() ?? Object.keys(require.cache));
  expect(loaded.filter((path) => path.includes('ffi'))).toEqual([]);
});

test.each([
  [{ PTYKIT_DRIVER: 'addon', PTYKIT_ADDON: '/no/such.node' }, 'Tried PTYKIT_ADDON (/no/such.node): not present'],
  [{ PTYKIT_DRIVER: 'wasm' }, 'not "wasm"'],
])('a failed load with %j says why', async (env, reason) => {
  const { errors } = await inOwnHost(firstUses, { env });
  expect(errors[0]).toEqual({ code: 'ERR_PTY_BACKEND_UNAVAILABLE', message: expect.stringContaining(reason) });
});

test('a first wait, attachment and inspection work in a host that has no descriptor left', async () => {
  const program = async ({ spawn }) => {
    const { openSync, closeSync } = require('node:fs');
    const output = new (require('node:stream').PassThrough)();
    const child = spawn('sh', ['-c', 'echo ready; read go; echo shown; read stay'], { termios: { ECHO: false } });
    const taken = [];
    try {
      for (;;) taken.push(openSync('/dev/null', 'r'));
    } catch {}
    const waited = await child.waitFor('ready');
    const waiting = child.waitingForInput();
    child.attach({ input: null, output });
    child.write('\r');
    let shown = '';
    for await (const chunk of output) {
      shown += chunk;
      if (shown.includes('shown')) break;
    }
    taken.forEach((fd) => void closeSync(fd));
    await child.terminate();
    return { waited, waiting, shown };
  };
  expect(await inOwnHost(program, { setup: 'ulimit -n 64' })).toEqual({
    waited: 'ready',
    waiting: null,
    shown: expect.stringContaining('shown'),
  });
});

test('a stack trace names our functions, and leads to the TypeScript source with --enable-source-maps', async () => {
  const program = ({ spawn }) => {
    try {
      spawn('true', { size: { cols: -1 } });
    } catch (error) {
      return error.stack;
    }
  };
  expect(await inOwnHost(program)).toMatch(/at checkInteger \(.*\.js:\d+:\d{1,3}\)\n.*checkSize .*\n.*planStart /);
  const mapped = await inOwnHost(program, { flags: ['--enable-source-maps'] });
  const [, path, line] = /planStart \(.*\/(src\/.*\.ts):(\d+):/.exec(mapped);
  expect(readFileSync(join(root, 'packages/ptykit', path), 'utf8').split('\n')[line - 1]).toContain('checkSize(size)');
});

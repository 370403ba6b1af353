// The install for Windows, run by conda-forge's Windows build of Node under Debian's wine.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { installFromCondaForge, installSystemPackages } from '../../../scripts/tools.mjs';
import { useWatchfulRegistry } from '../watchful-registry.mjs';
import { installedForWindows } from '../windows.mjs';

const registry = useWatchfulRegistry();
// The overrides keep wine from offering to download Mono and Gecko.
const WINE = { WINEPREFIX: join(inject('scratch'), 'wine'), WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=' };
const options = { env: { ...process.env, ...WINE }, stdio: 'ignore' };
let node;

beforeAll(() => {
  installSystemPackages('wine', 'wine64');
  node = join(installFromCondaForge('nodejs', '20.20', 'win-64'), 'node.exe');
  execFileSync('wine', ['winecfg', '-v', 'win10'], options);
});
afterAll(() => execFileSync('wineserver', ['--wait'], options));

/** What `program(pty, ptykit)` resolves to. It comes in a file, since Node cannot write to a Unix pipe under wine. */
async function onWindows(program) {
  const project = await installedForWindows(registry, inject('tarballs'), 'x64', WINE);
  project.write(
    'main.cjs',
    `const finish = (result) => {
      require('node:fs').writeFileSync('result.json', JSON.stringify(result));
      process.exit();
    };
    process.on('uncaughtException', (error) => finish(error.stack));
    setTimeout(finish, 60_000, 'no result');
    Promise.resolve((${program})(require('node-pty'), require('ptykit'))).then(finish);`,
  );
  await project.run('sh', '-c', 'wine "$0" main.cjs </dev/null >/dev/null 2>&1', node);
  return JSON.parse(readFileSync(join(project.folder, 'result.json'), 'utf8'));
}

test('a program runs on a ConPTY, takes input and gives its exit code', async () => {
  const result = await onWindows(
    (pty) =>
      new Promise((resolve) => {
        // Wine 8 gives a program on a ConPTY no standard handles, so this one opens its console by name.
        const terminal = pty.spawn('cmd.exe', '/c cmd.exe <CON >CON', { cols: 100, rows: 30 });
        let output = '';
        terminal.onData((data) => {
          const typed = output.includes('>');
          output += data;
          if (!typed && output.includes('>')) terminal.write('echo os=%OS%\rexit 7\r');
        });
        terminal.onExit(({ exitCode }) => resolve({ kind: terminal.constructor.name, output, exitCode }));
      }),
  );
  expect(result).toEqual({ kind: 'WindowsTerminal', output: expect.stringContaining('os=Windows_NT'), exitCode: 7 });
});

test("ptykit's own interface throws", async () => {
  const result = await onWindows((_pty, ptykit) => {
    try {
      return ptykit.spawn('cmd.exe');
    } catch ({ code }) {
      return [process.platform, code];
    }
  });
  expect(result).toEqual(['win32', 'ERR_PTY_UNSUPPORTED']);
});

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { projectOf } from './managers.mjs';
import { overrideRecipe } from './recipes.mjs';

/** A project as npm lays it out on Windows, with both of node-pty's names overridden. */
export async function installedForWindows(registry, tarballs, arch, variables) {
  const project = projectOf('npm', registry, {}, { npm_config_os: 'win32', npm_config_cpu: arch, ...variables });
  for (const name of ['node-pty', '@lydell/node-pty'])
    await project.shell(overrideRecipe(project, tarballs, 'npm', name));
  return project;
}

/** The folders of node-pty's Windows packages that have files, wherever the package manager put them. */
export const windowsPackagesIn = ({ folder }) =>
  readdirSync(folder, { recursive: true }).flatMap(
    (path) => path.match(/(node-pty-win32-\w+)\/package\.json$/)?.[1] ?? [],
  );

/** Flags that make Node say that it runs on Windows. */
export const asWindows = (arch) => [
  '--import',
  `data:text/javascript,Object.defineProperties(process, { platform: { value: 'win32' }, arch: { value: '${arch}' } })`,
];

/** In a project that has ours as node-pty. The platform is simulated, so node-pty's script loads and its addon cannot. */
export async function expectHandover(project, arch) {
  const real = `@lydell/node-pty-win32-${arch}`;
  expect(windowsPackagesIn(project)).toEqual([`node-pty-win32-${arch}`]);
  expect(existsSync(join(project.folder, 'node_modules', real, `prebuilds/win32-${arch}/conpty.node`))).toBe(true);
  const source = `
    import real from '${real}';
    import byDefault, { spawn, fork, native } from 'node-pty';
    import * as whole from 'ptykit/node-pty';
    import * as ptykit from 'ptykit';
    const failure = (call) => { try { call(); } catch (error) { return error; } };
    console.log(JSON.stringify({
      same: [spawn, byDefault.spawn, whole.spawn].map((ours) => ours === real.spawn).concat(fork === real.fork),
      native,
      reached: failure(() => spawn('cmd.exe', '/c dir', {})).message,
      own: failure(() => ptykit.spawn('cmd.exe')).code,
    }));`;
  expect(JSON.parse(await project.node(...asWindows(arch), '--input-type=module', '-e', source))).toEqual({
    same: [true, true, true, true],
    native: null,
    reached: expect.stringContaining('conpty.node'),
    own: 'ERR_PTY_UNSUPPORTED',
  });
}

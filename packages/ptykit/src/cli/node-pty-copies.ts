// An override that misses one copy of node-pty fails in silence, so `doctor` lists what the project has.

import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import Module from 'node:module';
import { basename, dirname, join, relative } from 'node:path';
import { attempt } from '../attempt';

export interface NodePtyCopy {
  /** From the working directory. */
  path: string;
  /** The package that is really there, whatever its folder is called. */
  name: string;
  version: string;
  /** `false` for ptykit's drop-in. */
  real: boolean;
}

interface PlugAndPlay {
  getAllLocators(): unknown[];
  getPackageInformation(locator: unknown): { packageLocation: string };
}

const DROP_IN = '@ptykit/node-pty';
/** With the forks that only add binaries. */
const NODE_PTY = /^(@[^/]+\/)?node-pty(-prebuilt[\w-]*)?$/;
/** How far beneath the project a workspace is looked for. */
const WORKSPACE_DEPTH = 3;

/** Without hidden names. pnpm and Bun keep packages there that nothing uses any more, and link to the rest. */
function entriesOf(folder: string): string[] {
  const names = attempt(() => readdirSync(folder)) ?? [];
  return names.filter((name) => !name.startsWith('.')).map((name) => join(folder, name));
}

function andAncestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...andAncestors(dirname(folder))];
}

function andDescendants(folder: string, depth: number): string[] {
  const children = depth === 0 ? [] : entriesOf(folder).filter((path) => basename(path) !== 'node_modules');
  return [folder, ...children.flatMap((child) => andDescendants(child, depth - 1))];
}

/** The real path of each package that the project or one of its workspaces can reach. */
function packagesOnDisk(project: string): Set<string> {
  const starts = [...andAncestors(project), ...andDescendants(project, WORKSPACE_DEPTH)];
  const stores = new Set(starts.map((folder) => join(folder, 'node_modules')));
  const packages = new Set<string>();
  // The loop also visits what it adds.
  for (const store of stores) {
    for (const entry of entriesOf(store).flatMap((path) => (basename(path).startsWith('@') ? entriesOf(path) : path))) {
      const folder = attempt(() => realpathSync(entry));
      if (folder === undefined) continue;
      packages.add(folder);
      stores.add(join(folder, 'node_modules'));
      // A linked package has its dependencies beside it.
      stores.add(andAncestors(folder).find((path) => basename(path) === 'node_modules') ?? store);
    }
  }
  return packages;
}

function packagesOf(project: string): Iterable<string> {
  const { findPnpApi } = Module as { findPnpApi?(path: string): PlugAndPlay | null };
  const yarn = findPnpApi?.(project);
  if (!yarn) return packagesOnDisk(project);
  return new Set(yarn.getAllLocators().map((locator) => yarn.getPackageInformation(locator).packageLocation));
}

/** The copies in the project around the working directory. */
export function findNodePtyCopies(): NodePtyCopy[] {
  const here = attempt(() => process.cwd());
  const project = here && andAncestors(here).find((folder) => existsSync(join(folder, 'package.json')));
  if (!project) return [];
  const copies = [...packagesOf(project)].flatMap((folder) => {
    const { name, version } = attempt(() => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))) ?? {};
    if (typeof name !== 'string' || !NODE_PTY.test(name)) return [];
    return [{ path: relative(here, folder) || '.', name, version: String(version), real: name !== DROP_IN }];
  });
  return copies.sort((one, other) => (one.path < other.path ? -1 : 1));
}

export function describeNodePtyCopies(copies: readonly NodePtyCopy[]): string[] {
  return copies.map(({ path, name, version, real }) => {
    const what = real ? `the real one (${name} ${version})` : `ptykit's (${name} ${version})`;
    // These come from other people's packages, and must not act on the user's terminal.
    return `node-pty    ${path} is ${what}`.replace(/\p{Cc}/gu, '?');
  });
}

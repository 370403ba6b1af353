import { resolve } from 'node:path';
import { codeOf, PtyError } from '@ptykit/api';
import type { Addon } from './addon/addon';
import { createAddonSystem } from './addon/driver';
import { adoptHelper, type HelperOrigin } from './addon/helper';
import { loadAsset, ownAssets } from './single-executable';
import type { System, SystemName } from './system';
import { safeInWorkers } from './worker-descriptors';

export interface LoadOptions {
  /** `'addon'` or `'ffi'`, with no fallback to the other. The default is `PTYKIT_DRIVER`, and then the first that loads. */
  driver?: string | undefined;
}

/** Loaders for a backend's prebuilt addons, by target, in the order to try them, each with the path of its helper program. */
export type Prebuilts = readonly (readonly [target: string, load: () => unknown, helper?: () => string])[];

interface Attempt {
  label: string;
  load(): System;
}

/**
 * Bundlers follow a literal `require`, and accept that its file is missing only if it stands in a `try` block.
 * This gives such a block's `catch` something to do.
 */
export function rethrow(error: unknown): never {
  throw error;
}

function requireLocalBuild(): unknown {
  try {
    return require('../build/ptykit.node');
  } catch (error) {
    return rethrow(error);
  }
}

/** nft follows this form, and carries the file along. It misses the same in an arrow function. */
function localHelper(): string {
  return `${__dirname}/../build/ptykit.node-helper`;
}

function addonAttempts(name: SystemName, prebuilts: Prebuilts): Attempt[] {
  const attempt = (label: string, load: () => unknown, origin?: HelperOrigin): Attempt => ({
    label,
    load() {
      const addon = load() as Addon;
      adoptHelper(addon, origin);
      return safeInWorkers(createAddonSystem(addon, name), addon);
    },
  });
  const chosen = process.env.PTYKIT_ADDON;
  if (chosen) return [attempt(`PTYKIT_ADDON (${chosen})`, () => require(resolve(chosen)))];
  const assets = ownAssets();
  const fromAsset = (from: NonNullable<typeof assets>, file: string): Attempt =>
    attempt(`the asset ptykit/${file}.node`, () => loadAsset(from, `ptykit/${file}.node`), { name: file });
  return [
    ...(assets ? [...prebuilts.map(([target]) => target), 'ptykit'].map((file) => fromAsset(assets, file)) : []),
    ...prebuilts.map(([target, load, path]) =>
      attempt(`the prebuilt addon for ${target}`, load, { name: target, path }),
    ),
    attempt('a local build of the addon', requireLocalBuild, { name: 'ptykit', path: localHelper }),
  ];
}

const ABSENT: readonly unknown[] = ['MODULE_NOT_FOUND', 'ERR_SINGLE_EXECUTABLE_APPLICATION_ASSET_NOT_FOUND'];

function reasonOf(error: unknown): string {
  if (ABSENT.includes(codeOf(error))) return 'not present';
  return String(error instanceof Error ? error.message : error).split('\n')[0] ?? '';
}

function remediesFor(errors: readonly unknown[], driver: string | undefined): string[] {
  // koffi is an addon too, so nothing that can be installed would help.
  if (errors.some((error) => codeOf(error) === 'ERR_DLOPEN_DISABLED')) {
    return 'permission' in process
      ? ["Node's permission model forbids addons. Start it with: --allow-addons"]
      : ['Node was told to load no addons. Start it without --no-addons, in NODE_OPTIONS too.'];
  }
  if (ownAssets()) return ['Add the addon to the assets under one of those keys. TMPDIR must allow programs to run.'];
  return [
    ...(driver === 'ffi' ? [] : ['To compile the addon for this machine, run: npx ptykit build']),
    ...(driver === 'addon' ? [] : ['For the descriptor layer without a compiler, run: npm install koffi']),
  ];
}

/** The first driver that loads: a prebuilt addon, a local build, then koffi. */
export function loadSystem(name: SystemName, prebuilts: Prebuilts, options: LoadOptions = {}): System {
  const driver = options.driver ?? (process.env.PTYKIT_DRIVER || undefined);
  if (driver !== undefined && driver !== 'addon' && driver !== 'ffi') {
    const message = `The driver must be "addon" or "ffi", not ${JSON.stringify(driver)}. Check PTYKIT_DRIVER.`;
    throw new PtyError(message, { code: 'ERR_PTY_BACKEND_UNAVAILABLE' });
  }
  const attempts = driver === 'ffi' ? [] : addonAttempts(name, prebuilts);
  if (driver !== 'addon') {
    const load = (): System => safeInWorkers((require('./ffi') as typeof import('./ffi')).createFfiSystem(name));
    attempts.push({ label: 'the ffi driver (koffi)', load });
  }

  const errors: unknown[] = [];
  for (const attempt of attempts) {
    try {
      return attempt.load();
    } catch (error) {
      errors.push(error);
    }
  }
  const lines = [
    `No pty driver could be loaded for ${name}-${process.arch} on Node.js ${process.version}.`,
    ...attempts.map(({ label }, index) => `  Tried ${label}: ${reasonOf(errors[index])}`),
    ...remediesFor(errors, driver),
  ];
  throw new PtyError(lines.join('\n'), { code: 'ERR_PTY_BACKEND_UNAVAILABLE', cause: new AggregateError(errors) });
}

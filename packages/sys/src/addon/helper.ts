// Finds the helper program. It is installed beside its addon, but bundlers rename and move the addon.
import { accessSync, constants, lstatSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Addon } from './addon';

/** Where an addon's helper was, before any bundler. */
export interface HelperOrigin {
  /** The addon's file name, without `.node`. */
  name: string;
  /** Written out from `__dirname`, so that tools which trace files carry the helper along. It may throw in a bundle. */
  path?: (() => string) | undefined;
}

/** Some bundlers unpack the addon into a shared folder, where another user could put a file of the helper's name. */
function usable(locate: () => string | undefined, trusted: string): string | undefined {
  try {
    const path = locate();
    const helper = path === undefined ? undefined : lstatSync(path, { throwIfNoEntry: false });
    if (path === undefined || helper === undefined || helper.uid !== statSync(trusted).uid) return undefined;
    accessSync(path, constants.X_OK);
    return path;
  } catch {
    return undefined;
  }
}

function findMoved(addon: string, { name, path }: HelperOrigin): string | undefined {
  const file = `${name}.node-helper`;
  return (
    usable(() => join(dirname(addon), file), addon) ??
    // In a bundle this is the bundle's own folder, and ncc puts the addon further down.
    usable(() => join(__dirname, file), addon) ??
    usable(() => join(dirname(process.execPath), file), process.execPath) ??
    (path && usable(path, addon))
  );
}

export function adoptHelper(addon: Addon, origin: HelperOrigin | undefined): void {
  const own = addon.addonPath();
  if (own === undefined) return;
  const helper = usable(() => `${own}-helper`, own) ?? (origin && findMoved(own, origin));
  if (helper !== undefined) addon.useHelper(helper);
}

import { type } from 'node:os';
import { type LoadOptions, loadSystem, rethrow, type System } from '@ptykit/sys';
import { traitsOf } from './systems';

// Written out, because bundlers follow only a literal path.
const PREBUILT: Readonly<Record<string, () => unknown>> = {
  'darwin-x64': () => {
    try {
      return require('../prebuilds/darwin-x64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'darwin-arm64': () => {
    try {
      return require('../prebuilds/darwin-arm64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'freebsd-x64': () => {
    try {
      return require('../prebuilds/freebsd-x64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'freebsd-arm64': () => {
    try {
      return require('../prebuilds/freebsd-arm64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'netbsd-x64': () => {
    try {
      return require('../prebuilds/netbsd-x64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'netbsd-arm64': () => {
    try {
      return require('../prebuilds/netbsd-arm64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'openbsd-x64': () => {
    try {
      return require('../prebuilds/openbsd-x64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'openbsd-arm64': () => {
    try {
      return require('../prebuilds/openbsd-arm64.node');
    } catch (error) {
      return rethrow(error);
    }
  },
};

/** nft follows this form, and carries the file along. */
function helperOf(target: string): string {
  return `${__dirname}/../prebuilds/${target}.node-helper`;
}

export function loadHostSystem(options?: LoadOptions): System {
  // From uname, since Node on DragonFly may call its platform freebsd.
  const { name } = traitsOf(type().toLowerCase());
  const target = `${name}-${process.arch}`;
  const load = PREBUILT[target];
  return loadSystem(name, load === undefined ? [] : [[target, load, () => helperOf(target)]], options);
}

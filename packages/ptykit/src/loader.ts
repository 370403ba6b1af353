import { type Backend, codeOf, PtyError } from '@ptykit/api';

interface BackendPackage {
  loadHostSystem(): unknown;
  createBackend(system: unknown): Backend;
}

const FAMILY_OF_PLATFORM: Readonly<Record<string, string>> = {
  linux: 'linux',
  sunos: 'illumos',
  darwin: 'bsd',
  freebsd: 'bsd',
  netbsd: 'bsd',
  openbsd: 'bsd',
  dragonfly: 'bsd',
};

function family(): string {
  const found = FAMILY_OF_PLATFORM[process.platform];
  if (found !== undefined) return found;
  const message =
    `ptykit does not support ${process.platform}. ` +
    'It runs on Linux (WSL too), macOS, FreeBSD, NetBSD, OpenBSD, DragonFly and illumos.';
  throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
}

/** The name of the package that serves this system. */
export function backendPackageName(): string {
  return `@ptykit/backend-${family()}`;
}

function requireBackendPackage(): BackendPackage {
  const name = backendPackageName();
  try {
    // Literal names in a try block: bundlers follow them, and accept that two of the three are not installed.
    if (name === '@ptykit/backend-linux') return require('@ptykit/backend-linux');
    if (name === '@ptykit/backend-bsd') return require('@ptykit/backend-bsd');
    return require('@ptykit/backend-illumos');
  } catch (cause) {
    const reason = String(cause instanceof Error ? cause.message : cause).split('\n')[0];
    const lines = [
      `No pty backend could be loaded for ${process.platform}-${process.arch} on Node.js ${process.version}.`,
      `  Tried ${name}: ${reason}`,
      codeOf(cause) === 'MODULE_NOT_FOUND' && reason?.includes(name)
        ? `${name} is an optional dependency, and was left out. Add it with: npm install ${name}`
        : `${name} is installed but does not load. Reinstall it with: npm ci`,
    ];
    throw new PtyError(lines.join('\n'), { code: 'ERR_PTY_BACKEND_UNAVAILABLE', cause });
  }
}

/** Lets a program import ptykit anywhere, and learn what is wrong when it first uses a terminal. */
function unavailableBackend(error: unknown): Backend {
  const fail = (): never => {
    throw error;
  };
  return {
    name: 'none',
    system: process.platform,
    driver: 'none',
    capabilities: {
      streams: false,
      lock: false,
      revoke: false,
      readOnlyManager: false,
      keepsSettings: false,
      keepsOutput: false,
      sharedControlSlots: false,
      canonicalLineLimit: 0,
    },
    openpt: fail,
    grant: fail,
    unlock: fail,
    ptsname: fail,
    openSubsidiary: fail,
    openpty: fail,
    getSize: fail,
    setSize: fail,
    getTermios: fail,
    setTermios: fail,
    close: fail,
    revoke: fail,
    get runtime(): never {
      return fail();
    },
  };
}

function loadBackend(): Backend {
  try {
    const { createBackend, loadHostSystem } = requireBackendPackage();
    return createBackend(loadHostSystem());
  } catch (error) {
    return unavailableBackend(error);
  }
}

/** Loaded now, while the process still has its descriptors and privileges. */
export const hostBackend: Backend = loadBackend();

import { constants as fsConstants } from 'node:fs';
import { constants } from 'node:os';
import type { Backend, BackendInfo, Size } from '@ptykit/api';
import { createTermiosCodec, type SystemName } from '@ptykit/sys';
import { TABLES } from '@ptykit/sys/dist/ffi.js';
import { Skip } from '../harness/skip';

type CFunction<Result = number> = (...args: unknown[]) => Result;

/** The part of koffi that is used here. It is an optional peer, so its own types may be absent. */
interface Koffi {
  load(path: string | null): { func<Result>(declaration: string): CFunction<Result> };
  errno(): number;
}

/** The C library, then the names that libutil goes by. */
const LIBRARIES = [null, 'libutil.so', 'libutil.so.1', 'libutil.so.7', 'libutil.so.9', 'libutil.so.10'];

function loadKoffi(): Koffi {
  try {
    return require('koffi');
  } catch (cause) {
    throw new Error('--libc calls the C library through koffi, which does not load. Run: npm install koffi', { cause });
  }
}

/** A C function that throws its errno as it is. One that the system lacks skips the case. */
function bind<Result = number>(koffi: Koffi, declaration: string): CFunction<Result> {
  const name = /(\w+)\(/.exec(declaration)?.[1];
  for (const library of LIBRARIES) {
    let call: CFunction<Result>;
    try {
      call = koffi.load(library).func(declaration);
    } catch {
      continue;
    }
    return (...args) => {
      const result = call(...args);
      if (result !== -1 && result !== null) return result;
      const errno = koffi.errno();
      const [code = `errno ${errno}`] = Object.entries(constants.errno).find(([, value]) => value === errno) ?? [];
      throw Object.assign(new Error(`${code} from ${name}`), { code });
    };
  }
  return () => {
    throw new Skip(`the C library has no ${name}`);
  };
}

function winsize({ rows, cols, pixelWidth = 0, pixelHeight = 0 }: Size): Uint16Array {
  return Uint16Array.of(rows, cols, pixelWidth, pixelHeight);
}

/**
 * One C call to each function, with nothing checked, translated or repaired. All that it takes from ptykit is the
 * numbers of the ioctls, and where each mode is in a `struct termios`.
 */
export function createLibcBackend({ system, capabilities }: BackendInfo): Backend {
  const koffi = loadKoffi();
  const abi = TABLES[system as SystemName];
  const { TIOCGWINSZ, TIOCSWINSZ, TCSANOW, TCSADRAIN, TCSAFLUSH } = abi.constants;
  const codec = createTermiosCodec(abi);
  const ptsname = bind<string>(koffi, 'const char *ptsname(int fd)');
  const grantpt = bind(koffi, 'int grantpt(int fd)');
  const open = bind(koffi, 'int open(const char *path, int flags, ...)');
  const openpty = bind(koffi, 'int openpty(void *manager, void *subsidiary, void *name, void *modes, void *size)');
  const ioctl = bind(koffi, 'int ioctl(int fd, unsigned long request, ...)');
  const tcgetattr = bind(koffi, 'int tcgetattr(int fd, void *modes)');
  const tcsetattr = bind(koffi, 'int tcsetattr(int fd, int when, void *modes)');

  function readModes(fd: number): Uint8Array {
    const modes = new Uint8Array(abi.termios.size);
    tcgetattr(fd, modes);
    return modes;
  }

  const setTermios: Backend['setTermios'] = (fd, changes, { when = 'now' }) => {
    const modes = readModes(fd);
    codec.apply(modes, changes);
    tcsetattr(fd, { now: TCSANOW, drain: TCSADRAIN, flush: TCSAFLUSH }[when], modes);
  };

  return {
    name: 'libc',
    system,
    driver: 'koffi',
    capabilities: { ...capabilities, streams: false },
    openpt: bind(koffi, 'int posix_openpt(int flags)'),
    grant: (fd) => void grantpt(fd),
    unlock: bind(koffi, 'int unlockpt(int fd)'),
    ptsname,
    openSubsidiary: (fd) => open(ptsname(fd), fsConstants.O_RDWR | fsConstants.O_NOCTTY, 'int', 0),
    openpty({ size, termios }) {
      const [manager, subsidiary, name] = [new Int32Array(1), new Int32Array(1), Buffer.alloc(1024)];
      openpty(manager, subsidiary, name, null, size ? winsize(size) : null);
      const ends = { manager: manager[0] ?? -1, subsidiary: subsidiary[0] ?? -1 };
      // The C function takes a whole struct, and these are changes to one.
      if (termios !== undefined) setTermios(ends.subsidiary, termios, {});
      return { ...ends, name: name.toString('utf8', 0, name.indexOf(0)) };
    },
    getSize(fd) {
      const size = new Uint16Array(4);
      ioctl(fd, TIOCGWINSZ, 'void *', size);
      const [rows = 0, cols = 0, pixelWidth = 0, pixelHeight = 0] = size;
      return { cols, rows, pixelWidth, pixelHeight };
    },
    setSize: (fd, size) => void ioctl(fd, TIOCSWINSZ, 'void *', winsize(size)),
    getTermios: (fd) => codec.decode(readModes(fd)),
    setTermios,
    close: bind(koffi, 'int close(int fd)'),
    revoke: bind(koffi, 'int revoke(const char *path)'),
  };
}

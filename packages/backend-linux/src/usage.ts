import type { Usage } from '@ptykit/api';
import { countNodes, type System } from '@ptykit/sys';

export const LIMIT_SETTING = 'the sysctl kernel.pty.max, or the max= option of the devpts mount';

export function usage(system: System): Usage {
  function read(path: string): string | undefined {
    try {
      return system.readFile(path).toString();
    } catch {
      return undefined;
    }
  }
  function readNumber(path: string): number | null {
    const text = read(path);
    return text === undefined ? null : Number(text);
  }

  const limit = readNumber('/proc/sys/kernel/pty/max');
  // The last mount on a folder is the one that shows.
  const mount = read('/proc/self/mounts')
    ?.split('\n')
    .findLast((line) => line.includes(' /dev/pts devpts '));
  const mountLimit = Number(mount?.match(/,max=(\d+)/)?.[1] ?? Number.POSITIVE_INFINITY);
  if (mountLimit < (limit ?? Number.POSITIVE_INFINITY)) {
    return { inUse: countNodes(system, '/dev/pts'), limit: mountLimit, setting: 'the max= option of the devpts mount' };
  }
  const inUse = readNumber('/proc/sys/kernel/pty/nr') ?? countNodes(system, '/dev/pts');
  return { inUse, limit, setting: 'the sysctl kernel.pty.max' };
}

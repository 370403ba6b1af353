import type { Usage } from '@ptykit/api';
import { countNodes, type System } from '@ptykit/sys';

export const LIMIT_SETTING = 'pt_max_pty in /etc/system';

/** Unless that is set, the limit follows the machine's memory. */
export function usage(system: System): Usage {
  return { inUse: countNodes(system, '/dev/pts'), limit: null, setting: LIMIT_SETTING };
}

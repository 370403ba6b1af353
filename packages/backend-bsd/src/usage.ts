import type { Usage } from '@ptykit/api';
import { countNodes, hasCode, type System } from '@ptykit/sys';
import type { Traits } from './systems';

function limitOf(system: System, { limitSysctl }: Traits): number | null {
  try {
    return limitSysctl === undefined ? null : (system.sysctl?.(limitSysctl) ?? null);
  } catch {
    return null;
  }
}

function inUse(system: System, { nodes }: Traits): number | null {
  if (nodes === undefined) return null;
  try {
    system.stat(nodes[0]);
  } catch (error) {
    // FreeBSD has the folder only while a terminal is open.
    if (system.name === 'freebsd' && hasCode(error, 'ENOENT')) return 0;
  }
  return countNodes(system, ...nodes);
}

export function usage(system: System, traits: Traits): Usage {
  return { inUse: inUse(system, traits), limit: limitOf(system, traits), setting: traits.limitSetting };
}

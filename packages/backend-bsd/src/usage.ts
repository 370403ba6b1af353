import type { Usage } from '@ptykit/api';
import { countNodes, type System } from '@ptykit/sys';
import type { Traits } from './systems';

function limitOf(system: System, { limitSysctl }: Traits): number | null {
  try {
    return limitSysctl === undefined ? null : (system.sysctl?.(limitSysctl) ?? null);
  } catch {
    return null;
  }
}

export function usage(system: System, traits: Traits): Usage {
  const { nodes, limitSetting: setting } = traits;
  return { inUse: nodes === undefined ? null : countNodes(system, ...nodes), limit: limitOf(system, traits), setting };
}

import type { Usage } from '@ptykit/api';
import { countNodes, type System } from '@ptykit/sys';
import type { Traits } from './systems';

export function usage(system: System, { nodes, limitSetting }: Traits): Usage {
  return { inUse: nodes === undefined ? null : countNodes(system, ...nodes), limit: null, setting: limitSetting };
}

import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { createAllocation } from './allocate';
import { createQueues } from './queues';
import { createRuntime } from './runtime';
import { createSettings } from './settings';
import { Subsidiaries } from './subsidiary';
import { usage } from './usage';

export function createBackend(system: System): Backend {
  const subsidiaries = new Subsidiaries(system);
  const settings = createSettings(system, subsidiaries);
  return {
    name: 'illumos',
    system: system.name,
    driver: system.driver,
    capabilities: {
      streams: system.io !== undefined,
      lock: true,
      revoke: false,
      readOnlyManager: true,
      keepsSettings: false,
      keepsOutput: true,
      sharedControlSlots: true,
      canonicalLineLimit: 1024,
    },
    ...createAllocation(system, subsidiaries, settings),
    ...settings,
    ...createQueues(system, subsidiaries),
    close: (fd) => system.close(fd),
    usage: () => usage(system),
    runtime: system.io && createRuntime(system, system.io, subsidiaries, settings),
  };
}

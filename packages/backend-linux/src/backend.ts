import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { createAllocation } from './allocate';
import { createHangup } from './hangup';
import { lockProbe, procHas, queuesProbe } from './probes';
import { createQueues } from './queues';
import { createRuntime } from './runtime';
import { createSettings } from './settings';
import { usage } from './usage';

export function createBackend(system: System): Backend {
  const settings = createSettings(system);
  const allocation = createAllocation(system, settings);
  const { io } = system;
  const locks = lockProbe(system, allocation);
  const discards = queuesProbe(system, allocation);
  return {
    name: 'linux',
    system: system.name,
    driver: system.driver,
    capabilities: {
      streams: io !== undefined,
      get lock() {
        return locks();
      },
      revoke: false,
      readOnlyManager: true,
      keepsSettings: true,
      keepsOutput: true,
      sharedControlSlots: false,
      canonicalLineLimit: 4096,
      get queues() {
        return discards();
      },
      get sessions() {
        return procHas(system, 'stat');
      },
      get cwd() {
        return procHas(system, 'cwd');
      },
      get waitingForInput() {
        return procHas(system, 'syscall');
      },
    },
    ...allocation,
    ...settings,
    ...createQueues(system, allocation),
    close: (fd) => system.close(fd),
    usage: () => usage(system),
    runtime: io && {
      ...createRuntime(system, io, allocation),
      ...createHangup(system, io, allocation),
      openFineTimer: io.openFineTimer,
    },
  };
}

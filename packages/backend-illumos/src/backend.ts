import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { createAllocation } from './allocate';
import { closePromptly } from './limits';
import { hasLineDiscipline } from './manager';
import { ManagerOutputs } from './output';
import { createQueues } from './queues';
import { Requests } from './requests';
import { createRuntime } from './runtime';
import { createSettings } from './settings';
import { Subsidiaries } from './subsidiary';
import { usage } from './usage';

export function createBackend(system: System): Backend {
  const subsidiaries = new Subsidiaries(system);
  const outputs = new ManagerOutputs();
  const requests = new Requests(system, subsidiaries, outputs);
  const settings = createSettings(system, requests);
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
    ...createQueues(system, requests, outputs, settings),
    close: (fd) => (hasLineDiscipline(system, fd) ? closePromptly(system, fd) : system.close(fd)),
    usage: () => usage(system),
    runtime: system.io && createRuntime({ system, subsidiaries, settings }, system.io, outputs),
  };
}

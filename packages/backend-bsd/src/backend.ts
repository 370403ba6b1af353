import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { createAllocation } from './allocate';
import { close } from './close';
import { withPacedInput } from './pacing';
import { createQueues } from './queues';
import { createRuntime } from './runtime';
import { createSettings } from './settings';
import { traitsOf } from './systems';
import { usage } from './usage';

export function createBackend(system: System): Backend {
  const traits = traitsOf(system.name);
  const settings = createSettings(system, traits);
  return withPacedInput(system, traits, {
    name: 'bsd',
    system: system.name,
    driver: system.driver,
    capabilities: {
      streams: system.io !== undefined,
      lock: traits.lock,
      revoke: true,
      readOnlyManager: traits.readOnlyManager,
      keepsSettings: false,
      keepsOutput: false,
      sharedControlSlots: false,
      canonicalLineLimit: traits.canonicalLineLimit,
    },
    ...createAllocation(system, traits, settings),
    ...settings,
    ...createQueues(system, traits),
    close: (fd) => close(system, traits, settings, fd),
    usage: () => usage(system, traits),
    runtime: system.io && createRuntime(system, system.io, traits),
  });
}

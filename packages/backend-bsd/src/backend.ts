import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { createAllocation } from './allocate';
import { createRuntime } from './runtime';
import { createSettings } from './settings';
import { isManager } from './subsidiary';
import { traitsOf } from './systems';
import { usage } from './usage';

export function createBackend(system: System): Backend {
  const traits = traitsOf(system.name);
  const settings = createSettings(system, traits);

  function close(fd: number): void {
    try {
      // With CLOCAL the manager's close would hang nothing up, and the child would run on.
      if (settings.getTermios(fd).CLOCAL && isManager(system, traits, fd))
        settings.setTermios(fd, { CLOCAL: false }, {});
    } catch {
      // It is no terminal, or nobody is on it.
    }
    system.close(fd);
  }

  return {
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
    close,
    usage: () => usage(system, traits),
    runtime: system.io && createRuntime(system, system.io, traits),
  };
}

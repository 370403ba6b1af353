import { createPlainQueues, type Queues, type Settings, type System } from '@ptykit/sys';
import { timedOut } from './limits';
import { countUnread, hasLineDiscipline, subsidiaryNameOf } from './manager';
import type { ManagerOutputs } from './output';
import type { Requests, Terminal } from './requests';

/** `FLUSHR`, `FLUSHW` and `FLUSHRW`, of stropts.h. */
const FLUSHES = { input: 1, output: 2, both: 3 } as const;

/** ldterm does the flushing and stopping, on the subsidiary's side. Its flush reaches the manager's stream head too. */
export function createQueues(
  system: System,
  requests: Requests,
  outputs: ManagerOutputs,
  settings: Settings,
): Queues | undefined {
  const plain = createPlainQueues(system);
  if (plain === undefined) return undefined;
  const queuesOn = (limited: System): Queues => createPlainQueues(limited) ?? plain;

  /** I_FLUSH sends its message first, and needs the ioctl slot only to wait for it (`strioctl`, streamio.c). */
  function flushStream({ subsidiary }: Terminal, queue: keyof typeof FLUSHES): [undefined] {
    try {
      requests.brief.ioctl(subsidiary, system.constants.I_FLUSH ?? 0, FLUSHES[queue]);
    } catch (error) {
      if (!timedOut(error)) throw error;
    }
    return [undefined];
  }

  /** The drain that has the slot waits for this very restart, so only the START character can bring it about. */
  function typeStart({ manager, subsidiary }: Terminal): [undefined] | undefined {
    // With output unread, the drain may not be stopped at all, and the modes are old.
    if (manager === undefined || countUnread(system, manager) > 0) return undefined;
    const { IXON, VSTART } = settings.getTermios(subsidiary);
    if (!IXON || VSTART === null) return undefined;
    return system.io?.write(manager, Uint8Array.of(VSTART)).count === 1 ? [undefined] : undefined;
  }

  return {
    pending(fd) {
      const name = subsidiaryNameOf(system, fd);
      // A manager is no terminal here, but its stream head keeps the count.
      if (name !== undefined) return countUnread(system, fd) + outputs.count(name);
      return hasLineDiscipline(system, fd) ? countUnread(system, fd) : plain.pending(fd);
    },
    discard(fd, queue) {
      const discard = (limited: System, { subsidiary, name = '' }: Terminal): void => {
        if (queue !== 'input') outputs.discard(name);
        queuesOn(limited).discard(subsidiary, queue);
      };
      requests.make(fd, discard, { instead: (terminal) => flushStream(terminal, queue) });
    },
    flow(fd, action) {
      // So that `typeStart` has the modes of the time of the stop.
      if (action === 'stop') settings.getTermios(fd);
      const flow = (limited: System, { subsidiary }: Terminal): void => queuesOn(limited).flow(subsidiary, action);
      requests.make(fd, flow, action === 'start' ? { lastly: typeStart } : {});
    },
  };
}

import { constants } from 'node:os';
import type { OnExit } from '@ptykit/api';
import { errnoName, systemError } from '../errors';
import type { SpawnedChild, SpawnRequest } from '../system';
import type { Addon } from './addon';
import type { Exits } from './exits';

/** In the order of `Step` in native/child.h. */
// biome-ignore format: a list of names
const STEPS = ['vfork', 'pipe', 'setsid', 'ioctl', 'dup2', 'setgroups', 'setgid', 'fchown', 'setuid', 'chdir', 'execve'];
const KEEP_ID = 0xffffffff;

function joined(strings: readonly string[]): string {
  return strings.length === 0 ? '' : `${strings.join('\0')}\0`;
}

function placementsOf({ terminal, stderr, descriptors }: SpawnRequest): Int32Array {
  if (descriptors === undefined) return Int32Array.of(terminal, 0, terminal, 1, stderr, 2);
  const sources = new Map([[0, terminal], [1, terminal], [2, stderr], ...descriptors]);
  const rising = [...sources].sort(([one], [other]) => one - other);
  return Int32Array.from(rising.flatMap(([target, source]) => [source, target]));
}

export function spawn(addon: Addon, exits: Exits, request: SpawnRequest, onExit: OnExit): SpawnedChild {
  const result = addon.spawn(
    joined(request.candidates),
    joined(request.argv),
    joined(request.env),
    request.cwd ?? '',
    request.terminal,
    placementsOf(request),
    request.acquireRequest ?? 0,
    request.uid ?? KEEP_ID,
    request.gid ?? KEEP_ID,
    request.groups && Uint32Array.from(request.groups),
    request.handOver ?? false,
    request.monitored ?? false,
  );
  if (typeof result !== 'number') throw systemError(errnoName(result[1]), STEPS[result[0]] ?? 'spawn');
  try {
    return exits.track(result, onExit);
  } catch (error) {
    addon.kill(result, constants.signals.SIGKILL);
    addon.reap(result, true);
    throw error;
  }
}

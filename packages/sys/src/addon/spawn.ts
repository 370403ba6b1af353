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
/** As `kPlanVersion` in native/plan.cc. */
const PLAN_VERSION = 0x504c0001;

/** For each of the child's descriptors, by rising number: the host's descriptor, then that number. */
function placementsOf({ terminal, stderr, descriptors }: SpawnRequest): number[] {
  if (descriptors === undefined) return [terminal, 0, terminal, 1, stderr, 2];
  const sources = new Map([[0, terminal], [1, terminal], [2, stderr], ...descriptors]);
  const rising = [...sources].sort(([one], [other]) => one - other);
  return rising.flatMap(([target, source]) => [source, target]);
}

/**
 * The bytes that native/plan.cc decodes: its `PlanHeader`, the placements and the groups, all in 32-bit words, and then
 * the working directory, the candidates, the arguments and the environment, each string with a NUL after it.
 */
function encodePlan(request: SpawnRequest): Uint8Array {
  const { candidates, argv, env, groups } = request;
  const placements = placementsOf(request);
  const words = [
    PLAN_VERSION,
    request.terminal,
    request.acquireRequest ?? 0,
    request.uid ?? KEEP_ID,
    request.gid ?? KEEP_ID,
    request.handOver ? 1 : 0,
    request.monitored ? 1 : 0,
    placements.length / 2,
    groups?.length ?? -1,
    candidates.length,
    argv.length,
    env.length,
  ].concat(placements, groups ?? []);
  const strings = [request.cwd ?? ''].concat(candidates, argv, env, '').join('\0');
  const plan = Buffer.allocUnsafe(words.length * 4 + Buffer.byteLength(strings));
  new Uint32Array(plan.buffer, plan.byteOffset, words.length).set(words);
  plan.write(strings, words.length * 4);
  return plan;
}

export function spawn(addon: Addon, exits: Exits, request: SpawnRequest, onExit: OnExit): SpawnedChild {
  const result = addon.spawn(encodePlan(request));
  if (typeof result !== 'number') throw systemError(errnoName(result[1]), STEPS[result[0]] ?? 'spawn');
  try {
    return exits.track(result, onExit);
  } catch (error) {
    addon.kill(result, constants.signals.SIGKILL);
    addon.reap(result, true);
    throw error;
  }
}

// When a worker ends, Node closes each number that `fs.open` gave it and that `fs.close` has not taken back. By then
// the number may be another thread's file. So a descriptor that may have come from `fs.open` is closed through Node.
import { closeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import type { Addon } from './addon/addon';
import { nodeCall } from './node-calls';
import type { System } from './system';

const inNodeWorker = !isMainThread && !('bun' in process.versions || 'deno' in process.versions);

function closeThroughNode(fd: number): void {
  // Nothing tells where a descriptor came from, and Node warns about one that it did not open.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    nodeCall('close', undefined, () => closeSync(fd));
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** The ffi driver has no `addon` to tell which descriptors are its own, so it closes all through Node. */
export function safeInWorkers(system: System, addon?: Addon): System {
  if (!inNodeWorker) return system;
  addon?.trackOpens();
  return {
    ...system,
    close(fd) {
      if (addon?.isForeign(fd) === false) return system.close(fd);
      addon?.setHeld(fd, false);
      closeThroughNode(fd);
    },
  };
}

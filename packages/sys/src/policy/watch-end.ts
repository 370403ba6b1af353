import type { Runtime } from '@ptykit/api';

/** Calls `step` once as each watcher stops, which is the last moment before a stream closes its descriptor. */
export function afterEachWatch(runtime: Runtime, step: (fd: number) => void): Runtime {
  return {
    ...runtime,
    watch(fd, onReady) {
      const watcher = runtime.watch(fd, onReady);
      let stopped = false;
      return {
        setInterest: (events) => watcher.setInterest(events),
        setRef: (keepAlive) => watcher.setRef(keepAlive),
        stop() {
          if (stopped) return;
          stopped = true;
          watcher.stop();
          step(fd);
        },
      };
    },
  };
}

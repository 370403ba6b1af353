import { Backoff, type Readiness, type Runtime, type Watcher } from '@ptykit/api';

const SLOWEST_POLL_MS = 250;

/**
 * Watches a subsidiary on OpenBSD, where a revoke wakes neither kevent nor poll(2), since ptsclose in tty_pty.c wakes only
 * the manager. A new poll(2) does see it. DragonFly drops the descriptor's events without a word.
 */
export function watchWithTimer(runtime: Runtime, fd: number, onReady: (events: Readiness) => void): Watcher {
  const kernel = runtime.watch(fd, onReady);
  let interest = 0;
  const check = (): void => {
    poll.schedule();
    if (runtime.hungUp(fd)) onReady(interest);
  };
  const poll = new Backoff(check, SLOWEST_POLL_MS, false);
  return {
    setInterest(events) {
      interest = events;
      kernel.setInterest(events);
      if (events === 0) poll.reset();
      else poll.schedule();
    },
    setRef: (keepAlive) => kernel.setRef(keepAlive),
    stop() {
      poll.reset();
      kernel.stop();
    },
  };
}

import { Mismatch } from './expect';

/** illumos answers some requests only after a second, at the least. */
const SHORTEST_LIMIT_MS = 2000;
const CHECK_MS = 50;

/** A synchronous call freezes its host, so one that takes longer than this fails its case. */
export function blockingLimit(deadlineMs: number): number {
  return Math.max(SHORTEST_LIMIT_MS, Math.round(deadlineMs / 4));
}

/** Times the event loop until the returned function is called, which gives the failure if it was blocked for too long. */
export function watchForBlocking(deadlineMs: number): () => Mismatch[] {
  let [last, longest] = [performance.now(), 0];
  const check = (): void => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const timer = setInterval(check, CHECK_MS);
  return () => {
    clearInterval(timer);
    check();
    const limit = blockingLimit(deadlineMs);
    return longest > limit ? [new Mismatch('a call blocked', `at most ${limit} ms`, `${Math.round(longest)} ms`)] : [];
  };
}

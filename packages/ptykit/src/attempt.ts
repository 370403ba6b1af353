/** `undefined` if `call` throws. For a terminal, a process or a file that can go between any two calls. */
export function attempt<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

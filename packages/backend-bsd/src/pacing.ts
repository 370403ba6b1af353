import type { Backend, Runtime } from '@ptykit/api';
import { afterEachWatch, readCount, type System } from '@ptykit/sys';
import type { InputState } from './input-ring';
import { PacedInput } from './paced-input';
import { isManager, openNamed } from './subsidiary';
import type { Traits } from './systems';

function orUndefined<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** Where the subsidiary is closed, or is closed to us, there are no answers, and input goes in as the kernel takes it. */
function stateOf(system: System, traits: Traits, backend: Backend, runtime: Runtime, manager: number): InputState {
  const count = (fd: number): number => readCount(system, fd, system.constants.FIONREAD ?? 0);
  function countOnSubsidiary(): number | undefined {
    // A first open would reset the modes.
    if (runtime.hungUp(manager)) return undefined;
    const subsidiary = openNamed(system, system.ptsname(manager));
    try {
      return count(subsidiary);
    } finally {
      backend.close(subsidiary);
    }
  }
  return {
    unread: () => orUndefined(() => (traits.inputRing?.countedOn === 'manager' ? count(manager) : countOnSubsidiary())),
    modes: () => orUndefined(() => backend.getTermios(manager)),
  };
}

/** Gives each stream on a manager a `PacedInput`, on a system whose input queue needs one. */
export function withPacedInput(system: System, traits: Traits, backend: Backend): Backend {
  const { runtime, discard } = backend;
  const { inputRing } = traits;
  if (inputRing === undefined || runtime === undefined) return backend;
  const inputs = new Map<number, PacedInput>();

  const deviceOf = (end: number): number | undefined =>
    orUndefined(() => (isManager(system, traits, end) ? system.stat(system.ptsname(end)) : system.fstat(end)).rdev);

  /** `fd` is either end. */
  function afterInputFlush(fd: number): void {
    for (const [manager, input] of inputs) {
      if (manager === fd || (input.holdsInput && deviceOf(manager) === deviceOf(fd))) input.discard();
    }
  }

  const paced: Runtime = {
    ...runtime,
    watch(fd, onReady) {
      if (!isManager(system, traits, fd)) return runtime.watch(fd, onReady);
      const input = new PacedInput(runtime, fd, onReady, inputRing.size, stateOf(system, traits, backend, runtime, fd));
      inputs.set(fd, input);
      return input;
    },
    write: (fd, bytes) => inputs.get(fd)?.write(bytes) ?? runtime.write(fd, bytes),
  };
  return {
    ...backend,
    runtime: afterEachWatch(paced, (fd) => inputs.delete(fd)),
    setTermios(fd, changes, options) {
      backend.setTermios(fd, changes, options);
      if (options.when === 'flush') afterInputFlush(fd);
    },
    ...(discard && {
      discard(fd, queue) {
        discard(fd, queue);
        if (queue !== 'output') afterInputFlush(fd);
      },
    }),
  };
}

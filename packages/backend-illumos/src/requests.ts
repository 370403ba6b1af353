import { failure, type System } from '@ptykit/sys';
import { BRIEF_MS, PATIENT_MS, timedOut, withIoctlLimit } from './limits';
import { subsidiaryNameOf } from './manager';
import type { ManagerOutputs } from './output';
import type { Subsidiaries } from './subsidiary';

/** As much as is known of the terminal that a descriptor is on. */
export interface Terminal {
  subsidiary: number;
  manager: number | undefined;
  name: string | undefined;
}

/** Another way to do what a request does. It gives its result in a list, or `undefined` if it does not apply. */
type Alternative<Result> = (terminal: Terminal) => [Result] | undefined;

/** Gives `undefined` if the call ran out of time. */
function inTime<Result>(call: () => [Result] | undefined): [Result] | undefined {
  try {
    return call();
  } catch (error) {
    if (timedOut(error)) return undefined;
    throw error;
  }
}

/**
 * Makes requests of ptem and ldterm. A stream serves one at a time, and a program's `TCSADRAIN`, which a shell makes at
 * every prompt, keeps that slot until its output is read. Any other would wait 15 s, and fail (`strdoioctl`, streamio.c).
 */
export class Requests {
  readonly brief: System;
  readonly patient: System;
  readonly #system: System;
  readonly #subsidiaries: Subsidiaries;
  readonly #outputs: ManagerOutputs;

  constructor(system: System, subsidiaries: Subsidiaries, outputs: ManagerOutputs) {
    this.brief = withIoctlLimit(system, BRIEF_MS);
    this.patient = withIoctlLimit(system, PATIENT_MS);
    this.#system = system;
    this.#subsidiaries = subsidiaries;
    this.#outputs = outputs;
  }

  /**
   * `fd` is either end, and `request` must be safe to repeat. If the slot is taken, this tries `instead`, then reads
   * ahead until the drain is over, and if that cannot be done it tries `lastly`.
   *
   * @throws `EAGAIN` if nothing helped.
   */
  make<Result>(
    fd: number,
    request: (limited: System, terminal: Terminal) => Result,
    { instead, lastly }: { instead?: Alternative<Result>; lastly?: Alternative<Result> } = {},
  ): Result {
    return this.#subsidiaries.through(fd, (subsidiary) => {
      const name = subsidiary === fd ? this.#subsidiaries.nameOf(fd) : subsidiaryNameOf(this.#system, fd);
      const manager = subsidiary === fd ? this.#outputs.managerOf(name ?? '') : fd;
      const terminal = { subsidiary, manager, name };
      const attempt = (limited: System): [Result] | undefined => inTime(() => [request(limited, terminal)]);

      let answer = attempt(this.brief) ?? inTime(() => instead?.(terminal));
      while (answer === undefined) {
        const hasRead = this.#outputs.readAhead(name ?? '');
        answer = attempt(hasRead ? this.brief : this.patient);
        // Output can arrive during the patient attempt too.
        if (!hasRead && answer === undefined && !this.#outputs.readAhead(name ?? '')) break;
      }
      answer ??= lastly?.(terminal);
      if (answer !== undefined) return answer[0];
      const message = 'the terminal takes no request while a program waits for its output to drain: read or restart it';
      throw failure('EAGAIN', message, { syscall: 'ioctl', path: name });
    });
  }
}

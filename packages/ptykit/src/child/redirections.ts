import { type Backend, PtyError, type Runtime } from '@ptykit/api';
import { Descriptor } from '../terminal/ownership';

/** What the child has in place of its terminal, by its own numbers: a new pipe, or a descriptor of the host. */
export type Redirects = ReadonlyMap<number, 'pipe' | number>;

const STDERR = 2;

/** The descriptors that a child starts with, beyond its terminal. */
export class Redirections {
  /** The host's ends of the pipes. */
  readonly hostEnds = new Map<number, Descriptor>();
  /** For `StartRequest`. Every runtime can pipe standard error by itself, so that is left to it. */
  readonly pipeStderr: boolean;
  readonly #backend: Backend;
  readonly #runtime: Runtime;
  readonly #wanted: [number, 'pipe' | number][];
  readonly #childEnds: Descriptor[] = [];

  /** Opens nothing, so that none of our own descriptors can take a number that the user got wrong. */
  constructor(backend: Backend, runtime: Runtime, redirects: Redirects) {
    this.#backend = backend;
    this.#runtime = runtime;
    this.pipeStderr = redirects.get(STDERR) === 'pipe';
    this.#wanted = [...redirects].filter(([number]) => !(number === STDERR && this.pipeStderr));
    for (const [, source] of this.#wanted) {
      if (runtime.redirection === undefined) {
        const message = `The ${backend.name} backend cannot give a child other descriptors, beyond stderr: 'pipe'.`;
        throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
      }
      if (source !== 'pipe') runtime.redirection.check(source);
    }
  }

  /** Opens the pipes, and returns `StartRequest.descriptors`. */
  open(): ReadonlyMap<number, number> | undefined {
    const { redirection } = this.#runtime;
    if (redirection === undefined || this.#wanted.length === 0) return undefined;
    const sources = this.#wanted.map(([number, source]): [number, number] => {
      if (source !== 'pipe') return [number, source];
      const { host, child } = redirection.open(number === 0 ? 'reads' : number === 1 ? 'writes' : 'both');
      this.hostEnds.set(number, new Descriptor(this.#backend, host));
      this.#childEnds.push(new Descriptor(this.#backend, child));
      return [number, child];
    });
    return new Map(sources);
  }

  /** The child has its own copies now. */
  onStarted(stderr: number | undefined): void {
    if (stderr !== undefined) this.hostEnds.set(STDERR, new Descriptor(this.#backend, stderr));
    for (const end of this.#childEnds) end.close();
  }

  /** After a failed start. */
  close(): void {
    for (const end of [...this.hostEnds.values(), ...this.#childEnds]) end.takeAndClose();
  }
}

import { constants } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { Capabilities, Ends, OpenptyOptions, Runtime } from '@ptykit/api';
import type { Pty, PtyProcess, PtyStream, SpawnOptions } from 'ptykit';
import type { Target } from '../targets/target';
import { expectEqual, Mismatch, show } from './expect';
import type { Os } from './os';

const POLL_MS = 2;

/** What a case works with. Whatever is opened or started through it is closed or ended afterwards. */
export class Fixture {
  readonly capabilities: Capabilities;
  readonly children: PtyProcess[] = [];
  /** What streams have emitted as `error`. */
  readonly streamErrors: Error[] = [];
  readonly #target: Target;
  readonly #deadlineMs: number;
  readonly #expiresAt: number;
  readonly #open = new Map<number, 'manager' | 'subsidiary' | 'other'>();
  readonly #cleanups: (() => unknown)[] = [];
  #finished = false;

  constructor(target: Target, deadlineMs: number) {
    this.#target = target;
    this.#deadlineMs = deadlineMs;
    this.#expiresAt = performance.now() + deadlineMs;
    this.capabilities = target.pty.backend.capabilities;
  }

  get pty(): Pty {
    return this.#live().pty;
  }

  get isSimulated(): boolean {
    return this.#target.options.simulate !== undefined;
  }

  get os(): Os {
    return this.#live().os;
  }

  get runtime(): Runtime | undefined {
    return this.#live().runtime();
  }

  /** Runs `cleanup` when the case is over, however it ends. */
  defer(cleanup: () => unknown): void {
    this.#cleanups.unshift(cleanup);
  }

  openpt(flags?: number): number {
    return this.#keep(this.pty.openpt(flags), 'manager');
  }

  /** A manager that is granted and unlocked. */
  readyManager(flags?: number): number {
    const manager = this.openpt(flags);
    this.pty.grant(manager);
    this.pty.unlock(manager);
    return manager;
  }

  openSubsidiary(manager: number): number {
    return this.#keep(this.pty.openSubsidiary(manager), 'subsidiary');
  }

  /** Each end can be closed by itself. */
  openpty(options?: OpenptyOptions): Ends {
    const { manager, subsidiary, name } = this.pty.openpty(options);
    return { manager: this.#keep(manager, 'manager'), subsidiary: this.#keep(subsidiary, 'subsidiary'), name };
  }

  open(path: string, flags: number = constants.O_RDWR | constants.O_NOCTTY): number {
    return this.#keep(this.os.open(path, flags), 'other');
  }

  close(fd: number): void {
    const closer = this.#open.get(fd) === 'other' ? this.os : this.pty;
    this.#open.delete(fd);
    closer.close(fd);
  }

  /** A new terminal, and a descriptor that was opened before `openpty` returned, on the same line if that can be. */
  openptyAfterEarlierUser(): { ends: Ends; earlier: number } {
    const { intrude } = this.#live();
    if (intrude !== undefined) {
      const { result: ends, intruder } = intrude(() => this.openpty());
      return { ends, earlier: this.#keep(intruder, 'other') };
    }
    const previous = this.openpty();
    this.close(previous.manager);
    return { ends: this.openpty(), earlier: previous.subsidiary };
  }

  temporaryPath(): string {
    const { os } = this;
    const folder = os.makeTemporaryFolder('ptykit-conformance-');
    this.defer(() => os.removeFolder(folder));
    return join(folder, 'file');
  }

  /** The stream takes the descriptor over. */
  stream(fd: number): PtyStream {
    const stream = new this.pty.PtyStream(fd, { encoding: 'latin1' });
    this.#open.delete(fd);
    this.defer(() => stream.destroy());
    return stream.on('error', (error) => this.streamErrors.push(error));
  }

  spawn(file: string, args: readonly string[] = [], options: SpawnOptions = {}): PtyProcess {
    const env = { PATH: process.env.PATH, LC_ALL: 'C' };
    const child = this.pty.spawn(file, args, { env, encoding: 'latin1', ...options });
    this.children.push(child);
    this.defer(() => {
      child.kill('SIGKILL', { target: 'group' });
      child.destroy();
    });
    return child.on('error', (error) => this.streamErrors.push(error));
  }

  shell(script: string, options?: SpawnOptions): PtyProcess {
    return this.spawn('sh', ['-c', script], options);
  }

  /** Asks `poll` until it gives a value. At the deadline it fails with what `actual` says by then. */
  async until<Value>(expected: string, poll: () => Value | undefined, actual = () => 'nothing'): Promise<Value> {
    for (;;) {
      this.#live();
      const value = poll();
      if (value !== undefined) return value;
      if (performance.now() > this.#expiresAt) {
        throw new Mismatch(`the deadline of ${this.#deadlineMs} ms passed`, expected, actual());
      }
      await delay(POLL_MS);
    }
  }

  /** A promise, under the deadline. */
  async wait<Value>(expected: string, promise: Promise<Value>, actual?: () => string): Promise<Value> {
    let settled: true | undefined;
    const note = (): void => {
      settled = true;
    };
    promise.then(note, note);
    await this.until(expected, () => settled, actual);
    return promise;
  }

  /** Strings are bytes here: one character for each. */
  async write(fd: number, text: string): Promise<void> {
    let rest = Buffer.from(text, 'latin1');
    await this.until(`room to write ${show(text)}`, () => {
      const { count, stop } = this.os.write(fd, rest);
      if (stop !== 'more' && stop !== 'EAGAIN') throw new Mismatch(`writing ${show(text)}`, 'success', stop);
      rest = rest.subarray(count);
      return rest.length === 0 || undefined;
    });
  }

  /** One read: `undefined` if it would block, and `''` at the end, which systems report as 0 or as an error. */
  tryRead(fd: number): string | undefined {
    const buffer = Buffer.alloc(4096);
    const { count, stop } = this.os.read(fd, buffer);
    if (count > 0 || ['zero', 'EIO', 'ENXIO'].includes(stop)) return buffer.toString('latin1', 0, count);
    if (stop === 'EAGAIN') return undefined;
    throw new Mismatch('a read', 'data or the end', stop);
  }

  /** Waits for one read to return. */
  read(fd: number, expected: string): Promise<string> {
    return this.until(expected, () => this.tryRead(fd));
  }

  /** Reads until `expected` has come, in any number of pieces, or until something else has. */
  async expectBytes(subject: string, fd: number, expected: string): Promise<void> {
    let text = '';
    const isSettled = (): true | undefined => {
      while (text.length < expected.length && expected.startsWith(text)) {
        const piece = this.tryRead(fd);
        if (piece === undefined) return undefined;
        if (piece === '') break;
        text += piece;
      }
      return true;
    };
    await this.until(`${show(expected)} as ${subject}`, isSettled, () => show(text));
    expectEqual(subject, text, expected);
  }

  /** Shows that two descriptors are the ends of one working terminal, in the modes that every system starts with. */
  async expectConnected({ manager, subsidiary }: Omit<Ends, 'name'>): Promise<void> {
    this.pty.setTermios(subsidiary, { ECHO: false });
    await this.write(manager, 'ping\n');
    await this.expectBytes('the input', subsidiary, 'ping\n');
    await this.write(subsidiary, 'pong');
    await this.expectBytes('the output', manager, 'pong');
  }

  /** Undoes all that the case left, and returns what went wrong in doing so. */
  async finish(): Promise<unknown[]> {
    // Managers go first: on some systems a subsidiary's last close waits for its output to be read.
    const isManager = (fd: number): number => Number(this.#open.get(fd) === 'manager');
    const fds = [...this.#open.keys()].sort((a, b) => isManager(b) - isManager(a));
    const errors: unknown[] = [];
    const attempt = async (step: () => unknown): Promise<void> => {
      try {
        await step();
      } catch (error) {
        errors.push(error);
      }
    };
    const steps = [...fds.map((fd) => () => this.close(fd)), ...this.#cleanups].map(attempt);
    this.#finished = true;
    await Promise.all(steps);
    return errors;
  }

  #keep(fd: number, kind: 'manager' | 'subsidiary' | 'other'): number {
    this.#open.set(fd, kind);
    return fd;
  }

  /** A case that outlives its deadline must not touch descriptor numbers that are now the next one's. */
  #live(): Target {
    if (this.#finished) throw new Error('The case is over.');
    return this.#target;
  }
}

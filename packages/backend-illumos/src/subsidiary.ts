import { closingOnFailure, failure, hasCode, openTerminal, type System, stillLocked } from '@ptykit/sys';
import { closePromptly, openPromptly, timedOut } from './limits';
import { hasSubsidiary, subsidiaryNameOf } from './manager';

/** From the driver upward: the terminal's ioctls, its line discipline, and the old BSD ioctls. */
const MODULES = ['ptem', 'ldterm', 'ttcompat'] as const;

/** A subsidiary is a bare stream until its modules are pushed. */
function pushModules(system: System, fd: number): number {
  const { I_FIND = 0, __I_PUSH_NOCTTY = 0 } = system.constants;
  return closingOnFailure(system, [fd], () => {
    for (const module of MODULES) {
      const moduleName = Buffer.from(`${module}\0`);
      // Autopush, an XPG4 libc or an earlier open may have done it, and older kernels would stack a second copy.
      if (system.ioctl(fd, I_FIND, moduleName) !== 0) continue;
      // Plain I_PUSH makes this the controlling terminal of a session leader that has none, whatever O_NOCTTY said.
      system.ioctl(fd, __I_PUSH_NOCTTY, moduleName);
    }
    return fd;
  });
}

/** Opens subsidiaries, and remembers them, since one that is open already answers what its manager cannot. */
export class Subsidiaries {
  readonly #system: System;
  /** A descriptor can be closed behind our back, so an entry counts only while its number is still on that device. */
  readonly #opened = new Map<number, string>();
  readonly #closing = new Set<string>();
  readonly #nameByDevice = new Map<number, string>();

  constructor(system: System) {
    this.#system = system;
  }

  /** @throws `EAGAIN` while a last close waits for its output to be read. */
  open(manager: number, name: string): number {
    // An open sleeps until a last close is over, and none can be under way if we have it open, or nobody has.
    const mayBeClosing = this.#held(name) === undefined && hasSubsidiary(this.#system, manager);
    const fd = mayBeClosing ? this.#openBehindClose(name) : this.#openAtOnce(name);
    if (fd === undefined) {
      const message = `${name} is still closing: read its output from the manager first`;
      throw failure('EAGAIN', message, { syscall: 'open', path: name });
    }
    pushModules(this.#system, fd);
    this.#opened.set(fd, name);
    this.#nameByDevice.set(this.#system.fstat(fd).rdev, name);
    return fd;
  }

  /** A descriptor with flags of its own on the same subsidiary. `undefined` if `fd` is none of ours, or that fails. */
  openAgain(fd: number): number | undefined {
    const name = this.nameOf(fd);
    if (name === undefined) return undefined;
    try {
      const again = openTerminal(this.#system, name);
      this.#opened.delete(again);
      return again;
    } catch {
      return undefined;
    }
  }

  /** Call this before `fd` is closed on another thread, and the result once it is. Nothing opens the subsidiary meanwhile. */
  beginClose(fd: number): () => void {
    const name = this.nameOf(fd) ?? '';
    this.#opened.delete(fd);
    this.#closing.add(name);
    return () => void this.#closing.delete(name);
  }

  /**
   * Runs `call` on a subsidiary descriptor, for the requests that a manager does not answer. `fd` is either end.
   *
   * @throws `ENOTTY` if the subsidiary is closed, or its last close is waiting.
   */
  through<Result>(fd: number, call: (subsidiary: number) => Result): Result {
    const system = this.#system;
    const name = subsidiaryNameOf(system, fd);
    if (name === undefined) return call(fd);
    const held = this.#held(name);
    if (held !== undefined) return call(held);
    // With nobody else there, our close would be the last, which undoes any change and sends the manager an end of output.
    // An open that slept through our own last close would find the modes reset, and a password would be echoed.
    const subsidiary = !this.#closing.has(name) && hasSubsidiary(system, fd) ? this.#openBehindClose(name) : undefined;
    if (subsidiary === undefined) {
      const message = `${name} has no size or modes while it is closed: call openSubsidiary() first`;
      throw failure('ENOTTY', message, { syscall: 'ioctl', path: name });
    }
    pushModules(system, subsidiary);
    try {
      return call(subsidiary);
    } finally {
      closePromptly(system, subsidiary);
    }
  }

  /** Whether this thread has a manager's subsidiary open. */
  isHeld(manager: number): boolean {
    return this.#held(subsidiaryNameOf(this.#system, manager) ?? '') !== undefined;
  }

  /** `undefined` unless `fd` is on a subsidiary that we have opened at some time. */
  nameOf(fd: number): string | undefined {
    try {
      return this.#nameByDevice.get(this.#system.fstat(fd).rdev);
    } catch {
      return undefined;
    }
  }

  #held(name: string): number | undefined {
    for (const [held, heldName] of this.#opened) {
      if (heldName !== name) continue;
      if (this.nameOf(held) === name) return held;
      this.#opened.delete(held);
    }
    return undefined;
  }

  #openAtOnce(name: string): number {
    try {
      return openTerminal(this.#system, name);
    } catch (cause) {
      throw hasCode(cause, 'EAGAIN') ? stillLocked(name, cause) : cause;
    }
  }

  /** `undefined` if a last close is waiting. */
  #openBehindClose(name: string): number | undefined {
    try {
      return openPromptly(this.#system, name);
    } catch (error) {
      if (timedOut(error)) return undefined;
      throw error;
    }
  }
}

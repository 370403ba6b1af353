import { systemError } from '@ptykit/sys';
import { type Handle, Line } from './line';
import type { Machine } from './machine';

/** The kernel's tables: its terminals, and this process's descriptors on them. */
export class Lines {
  readonly #machine: Machine;
  readonly #limit: number;
  readonly #handles = new Map<number, Handle>();
  readonly #byName = new Map<string, Line>();

  constructor(machine: Machine, limit: number) {
    this.#machine = machine;
    this.#limit = limit;
  }

  /** `undefined` for a descriptor that is no terminal of this kernel. */
  handle(fd: number): Handle | undefined {
    return this.#handles.get(fd);
  }

  /** The same, but a descriptor that is closed or revoked is `EBADF`. */
  liveHandle(fd: number, syscall: string): Handle | undefined {
    const { linux } = this.#machine;
    const handle = this.#handles.get(fd);
    if (handle === undefined) linux.fcntl(fd, linux.constants.F_GETFD, 0);
    if (handle?.revoked) throw systemError('EBADF', syscall);
    return handle;
  }

  named(path: string): Line | undefined {
    return this.#byName.get(path);
  }

  get names(): string[] {
    return [...this.#byName.keys()];
  }

  create(linuxFlags: number): Line {
    const { linux, facts } = this.#machine;
    if (this.#byName.size >= this.#limit) throw systemError(facts.noneLeft, 'posix_openpt');
    const line = new Line(this.#machine, linux.posixOpenpt(linuxFlags));
    this.#handles.set(line.manager.fd, line.manager);
    this.#byName.set(line.name, line);
    return line;
  }

  openSubsidiary(line: Line, flags: number): Handle {
    const handle = line.openSubsidiary(flags);
    this.#handles.set(handle.fd, handle);
    return handle;
  }

  /** `fd` is new, and no terminal. A handle under its number is of one that was closed unseen, as by `fs.close`. */
  noteOtherFile(fd: number): number {
    this.#handles.delete(fd);
    return fd;
  }

  /** `copy` is a new duplicate of `fd`. */
  noteDuplicate(fd: number, copy: number): void {
    const handle = this.#handles.get(fd);
    if (handle === undefined || handle.revoked) return;
    this.#handles.set(copy, handle.end === 'manager' ? handle : handle.line.adopt(copy));
  }

  /** dup2(2), onto a descriptor that was revoked. */
  replace(fd: number, source: number): void {
    this.#machine.linuxIo.replace?.(fd, source);
    this.#handles.delete(fd);
    this.noteDuplicate(source, fd);
  }

  close(fd: number): void {
    const handle = this.forget(fd);
    if (handle === undefined) this.#machine.linux.close(fd);
    else handle.line.close(handle);
  }

  /** For a descriptor that is about to be closed. `undefined` if that means nothing to a terminal. */
  forget(fd: number): Handle | undefined {
    const handle = this.#handles.get(fd);
    this.#handles.delete(fd);
    if (handle?.end !== 'manager') return handle;
    const [duplicate] = [...this.#handles].find(([, other]) => other === handle) ?? [];
    if (duplicate !== undefined) {
      handle.fd = duplicate;
      return undefined;
    }
    this.#byName.delete(handle.line.name);
    return handle;
  }
}

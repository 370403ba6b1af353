import { constants } from 'node:fs';
import {
  type Backend,
  checkChoice,
  checkFd,
  checkGrantOptions,
  checkInteger,
  checkOpenptyOptions,
  checkSetTermiosOptions,
  checkSize,
  checkString,
  checkTermios,
  type GrantOptions,
  type OpenptyOptions,
  PtyError,
  type SetTermiosOptions,
  type Size,
  type Termios,
  type TermiosChanges,
} from '@ptykit/api';
import { queuesOf } from '../runtime';
import { Descriptor } from './ownership';
import { OwnedPair, type PtyPair } from './pair';

/** The descriptor layer. `Backend` in `@ptykit/api` states each function's whole contract. */
export interface Descriptors {
  /** posix_openpt(3): opens a manager. `flags` are those of `fs.constants`, and default to `O_RDWR | O_NOCTTY`. */
  openpt(flags?: number): number;
  /** grantpt(3): gives the subsidiary to the real user, with a mode no looser than 0620. */
  grant(fd: number, options?: GrantOptions): void;
  /** unlockpt(3): lets the subsidiary be opened. */
  unlock(fd: number): void;
  /** ptsname_r(3): the subsidiary's path. */
  ptsname(fd: number): string;
  /** Opens a manager's subsidiary as a working terminal, which never becomes this process's controlling terminal. */
  openSubsidiary(fd: number): number;
  /** openpty(3): opens both ends of a new terminal. */
  openpty(options?: OpenptyOptions): PtyPair;
  /** The window size, from either end. */
  getSize(fd: number): Required<Size>;
  /** Sets the window size, from either end. */
  setSize(fd: number, size: Size): void;
  /** The terminal's modes, from either end. */
  getTermios(fd: number): Termios;
  /** Changes some of the terminal's modes, from either end. */
  setTermios(fd: number, changes: TermiosChanges, options?: SetTermiosOptions): void;
  /** FIONREAD: how many bytes can be read from this descriptor now. Needs `backend.capabilities.queues`, as do the next two. */
  pending(fd: number): number;
  /** tcflush(3): drops the program's unread input, its unread output, or both, from either end. */
  discard(fd: number, queue: 'input' | 'output' | 'both'): void;
  /** tcflow(3): suspends or resumes the program's output, from either end. */
  flow(fd: number, action: 'stop' | 'start'): void;
  /** close(2). A stream or child that has the descriptor is destroyed first. */
  close(fd: number): void;
  /** revoke(2): cuts off every user of the terminal at `path`. Needs `backend.capabilities.revoke`. */
  revoke(path: string): void;
}

export function createDescriptors(backend: Backend): Descriptors {
  return {
    openpt: (flags = constants.O_RDWR | constants.O_NOCTTY) =>
      Descriptor.forget(backend, backend.openpt(checkInteger('flags', flags, 0))),
    grant: (fd, options = {}) => backend.grant(checkFd(fd), checkGrantOptions(options)),
    unlock: (fd) => backend.unlock(checkFd(fd)),
    ptsname: (fd) => backend.ptsname(checkFd(fd)),
    openSubsidiary: (fd) => Descriptor.forget(backend, backend.openSubsidiary(checkFd(fd))),
    openpty: (options = {}) => new OwnedPair(backend, backend.openpty(checkOpenptyOptions(options))),
    getSize: (fd) => backend.getSize(checkFd(fd)),
    setSize: (fd, size) => backend.setSize(checkFd(fd), checkSize(size)),
    getTermios: (fd) => backend.getTermios(checkFd(fd)),
    setTermios: (fd, changes, options = {}) =>
      backend.setTermios(checkFd(fd), checkTermios(changes), checkSetTermiosOptions(options)),
    pending: (fd) => queuesOf(backend).pending(checkFd(fd)),
    discard: (fd, queue) =>
      queuesOf(backend).discard(checkFd(fd), checkChoice('queue', queue, ['input', 'output', 'both'])),
    flow: (fd, action) => queuesOf(backend).flow(checkFd(fd), checkChoice('action', action, ['stop', 'start'])),
    close: (fd) => Descriptor.of(backend, checkFd(fd)).takeAndClose(),
    revoke(path) {
      checkString('path', path);
      if (backend.revoke === undefined) {
        const message = `${backend.system} has no revoke(2). Check backend.capabilities.revoke first.`;
        throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
      }
      backend.revoke(path);
    },
  };
}

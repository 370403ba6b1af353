import { createPlainSettings, failure, hasCode, type Settings, type System } from '@ptykit/sys';
import { isManager, nameOf, openNamed } from './subsidiary';
import type { Traits } from './systems';

/** A manager whose subsidiary is not open says EAGAIN on DragonFly, where macOS and illumos give ENOTTY. */
export function whileOpen<Result>(fd: number, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    if (!hasCode(cause, 'EAGAIN')) throw cause;
    const message = `manager ${fd} has no size or modes while its subsidiary is closed: call openSubsidiary() first`;
    throw failure('ENOTTY', message, { syscall: 'ioctl', cause });
  }
}

export function createSettings(system: System, traits: Traits): Settings {
  const plain = createPlainSettings(system);
  const getTermios: Settings['getTermios'] = (fd) => whileOpen(fd, () => plain.getTermios(fd));

  /** `undefined` if the subsidiary is closed to us. */
  function subsidiaryOf(fd: number): number | undefined {
    // Where this throws, our open would be the only one, and its close would undo the change and end the output.
    getTermios(fd);
    try {
      return openNamed(system, nameOf(system, traits, fd, 'open'));
    } catch (error) {
      // Going on without a descriptor would cost the unread output, for a shortage that may pass.
      if (hasCode(error, 'EMFILE', 'ENFILE')) throw error;
      return undefined;
    }
  }

  return {
    getSize: (fd) => whileOpen(fd, () => plain.getSize(fd)),
    setSize: (fd, size) => whileOpen(fd, () => plain.setSize(fd, size)),
    getTermios,
    setTermios(fd, changes, options) {
      if (!isManager(system, traits, fd)) return plain.setTermios(fd, changes, options);
      // The same change, made on the subsidiary, leaves unread output alone.
      const subsidiary = traits.managerSetterFlushes ? subsidiaryOf(fd) : undefined;
      try {
        // A drain would wait for the caller itself to read (`ttywait` in tty.c), and FreeBSD's manager flushes nothing.
        plain.setTermios(subsidiary ?? fd, changes, { when: 'now' });
        if (options.when === 'flush') system.tcflush?.(fd, system.constants.TCIFLUSH ?? 0);
      } finally {
        if (subsidiary !== undefined) system.close(subsidiary);
      }
    },
  };
}

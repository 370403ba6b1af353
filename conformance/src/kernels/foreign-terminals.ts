import { isatty } from 'node:tty';
import { type System, systemError } from '@ptykit/sys';
import type { Lines } from './lines';
import { type Machine, tryToAcquire } from './machine';
import { Modes } from './modes';

/** /dev/tty on Linux. */
const DEV_TTY = 0x500;
const POLLIN = 0x1;
const POLLNVAL = 0x20;
const REQUESTS = ['TIOCGWINSZ', 'TIOCSWINSZ', 'TIOCGPGRP', 'FIONREAD'] as const;
const ACTIONS = ['TCSANOW', 'TCSADRAIN', 'TCSAFLUSH'] as const;

export const isDevTty = ({ linux }: Machine, fd: number): boolean => linux.fstat(fd).rdev === DEV_TTY;

/**
 * Adds the host's own terminal to `system`: /dev/tty, and any descriptor that was inherited. Linux answers for those, under
 * the simulated system's numbers.
 */
export function withForeignTerminals(machine: Machine, lines: Lines, system: System): System {
  const { abi, codec, facts, linux, linuxCodec } = machine;
  const isForeign = (fd: number): boolean => lines.handle(fd) === undefined && isatty(fd);

  function onLinux(names: readonly (keyof System['constants'])[], value: number, syscall: string): number {
    const name = names.find((candidate) => abi.constants[candidate] === value);
    if (name === undefined) throw systemError('ENOTTY', syscall);
    return linux.constants[name] ?? 0;
  }

  function ioctl(fd: number, request: number, argument: number | Uint8Array): number {
    const isReadable = ((linux.poll?.(fd, POLLIN) ?? 0) & POLLIN) !== 0;
    const result = linux.ioctl(fd, onLinux(REQUESTS, request, 'ioctl'), argument);
    // In 4.4BSD's driver an end of file is a byte of the queue, and is counted (ttnread, in tty.c).
    const countsEnd = request === abi.constants.FIONREAD && facts.managerIsTheTerminal && isReadable;
    if (countsEnd && typeof argument !== 'number' && argument.every((byte) => byte === 0)) argument[0] = 1;
    return result;
  }

  /** Linux keeps PENDIN and takes no notice of it, so the process that owns the terminal finds it there. */
  function setModes(fd: number, when: number, bytes: Uint8Array): void {
    const before = linuxCodec.decode(linux.tcgetattr(fd));
    const action = onLinux(ACTIONS, when, 'tcsetattr');
    new Modes(machine, fd).set(fd, action, bytes);
    const returns = !before.ICANON && action !== linux.constants.TCSAFLUSH;
    if (!facts.setsPendin || !codec.decode(bytes).ICANON || !(returns || before.PENDIN)) return;
    const modes = linux.tcgetattr(fd);
    linuxCodec.apply(modes, { PENDIN: true });
    linux.tcsetattr(fd, linux.constants.TCSANOW, modes);
  }

  return {
    ...system,
    ioctl(fd, request, argument) {
      if (isForeign(fd)) return ioctl(fd, request, argument);
      if (request !== abi.constants.TIOCSCTTY || lines.handle(fd)?.end !== 'subsidiary') {
        return system.ioctl(fd, request, argument);
      }
      tryToAcquire(machine, fd);
      return 0;
    },
    tcgetattr: (fd) => (isForeign(fd) ? new Modes(machine, fd).get(fd) : system.tcgetattr(fd)),
    tcsetattr: (fd, when, bytes) => (isForeign(fd) ? setModes : system.tcsetattr)(fd, when, bytes),
    poll(fd, events) {
      // kqueue has no filter for this device (filt_specattach, in spec_vnops.c).
      if (facts.pollIsKqueue && isForeign(fd) && isDevTty(machine, fd)) return POLLNVAL;
      return system.poll?.(fd, events) ?? 0;
    },
  };
}

import { errnoName, systemError } from './errors';
import { nodeCalls } from './node-calls';
import type { Abi, System, SystemName } from './system';

/** What a driver supplies. A call that fails returns the negative errno. */
export interface RawCalls extends Abi {
  posixOpenpt(flags: number): number;
  grantpt(fd: number): number;
  unlockpt(fd: number): number;
  ptsname(fd: number): string | number;
  openpty(): [number, number] | number;
  revoke(path: string): number;
  open(path: string, flags: number): number;
  close(fd: number): number;
  fcntl(fd: number, command: number, argument: number): number;
  ioctl(fd: number, request: number, argument: number | Uint8Array): number;
  tcgetattr(fd: number, into: Uint8Array): number;
  tcsetattr(fd: number, when: number, from: Uint8Array): number;
  tcflush(fd: number, queue: number): number;
  tcflow(fd: number, action: number): number;
  poll(fd: number, events: number): number;
  groupId(name: string): number | undefined;
}

export function checked(result: number, syscall: string, path?: string): number {
  if (result < 0) throw systemError(errnoName(-result), syscall, path);
  return result;
}

export function checkedValue<Value>(result: Value | number, syscall: string, path?: string): Value {
  if (typeof result === 'number') throw systemError(errnoName(-result), syscall, path);
  return result;
}

export function systemOver(raw: RawCalls, name: SystemName, driver: string): System {
  return {
    ...nodeCalls,
    name,
    driver,
    constants: raw.constants,
    termios: raw.termios,
    posixOpenpt: (flags) => checked(raw.posixOpenpt(flags), 'posix_openpt'),
    grantpt: (fd) => void checked(raw.grantpt(fd), 'grantpt'),
    unlockpt: (fd) => void checked(raw.unlockpt(fd), 'unlockpt'),
    ptsname: (fd) => checkedValue(raw.ptsname(fd), 'ptsname'),
    openpty() {
      const [manager, subsidiary] = checkedValue(raw.openpty(), 'openpty');
      return { manager, subsidiary };
    },
    revoke: (path) => void checked(raw.revoke(path), 'revoke', path),
    open: (path, flags) => checked(raw.open(path, flags), 'open', path),
    close: (fd) => void checked(raw.close(fd), 'close'),
    fcntl: (fd, command, argument) => checked(raw.fcntl(fd, command, argument), 'fcntl'),
    ioctl: (fd, request, argument) => checked(raw.ioctl(fd, request, argument), 'ioctl'),
    tcgetattr(fd) {
      const bytes = Buffer.allocUnsafe(raw.termios.size).fill(0);
      checked(raw.tcgetattr(fd, bytes), 'tcgetattr');
      return bytes;
    },
    tcsetattr: (fd, when, bytes) => void checked(raw.tcsetattr(fd, when, bytes), 'tcsetattr'),
    tcflush: (fd, queue) => void checked(raw.tcflush(fd, queue), 'tcflush'),
    tcflow: (fd, action) => void checked(raw.tcflow(fd, action), 'tcflow'),
    poll: (fd, events) => checked(raw.poll(fd, events), 'poll'),
    groupId: (group) => raw.groupId(group),
  };
}

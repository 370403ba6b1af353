import { constants } from 'node:fs';
import { hasCode, type ManagerCall, notManager, openTerminal, type System, stillLocked } from '@ptykit/sys';
import type { Traits } from './systems';

export function nameOf(system: System, traits: Traits, fd: number, call: ManagerCall): string {
  try {
    const name = system.ptsname(fd);
    // The stat fails too for a subsidiary whose manager has closed, since its node has gone.
    if (!traits.ptsnameAcceptsSubsidiary || system.fstat(fd).rdev !== system.stat(name).rdev) return name;
  } catch (cause) {
    throw notManager(fd, call, cause);
  }
  throw notManager(fd, call);
}

export function isManager(system: System, traits: Traits, fd: number): boolean {
  try {
    nameOf(system, traits, fd, 'ptsname');
    return true;
  } catch {
    return false;
  }
}

export function isCharacterDevice(system: System, fd: number): boolean {
  try {
    return (system.fstat(fd).mode & constants.S_IFMT) === constants.S_IFCHR;
  } catch (error) {
    // NetBSD says this of a subsidiary whose manager has closed (ptyfs_getattr in ptyfs_vnops.c).
    if (hasCode(error, 'ENOENT')) return true;
    throw error;
  }
}

export function openNamed(system: System, name: string): number {
  try {
    return openTerminal(system, name);
  } catch (cause) {
    throw hasCode(cause, 'EAGAIN') ? stillLocked(name, cause) : cause;
  }
}

import { hasCode, type ManagerCall, notManager, openTerminal, type System, stillLocked } from '@ptykit/sys';
import type { Traits } from './systems';

export function nameOf(system: System, traits: Traits, fd: number, call: ManagerCall): string {
  let name: string;
  try {
    name = system.ptsname(fd);
  } catch (cause) {
    throw notManager(fd, call, cause);
  }
  if (traits.ptsnameAcceptsSubsidiary && system.fstat(fd).rdev === system.stat(name).rdev) throw notManager(fd, call);
  return name;
}

export function isManager(system: System, traits: Traits, fd: number): boolean {
  try {
    nameOf(system, traits, fd, 'ptsname');
    return true;
  } catch {
    return false;
  }
}

export function openNamed(system: System, name: string): number {
  try {
    return openTerminal(system, name);
  } catch (cause) {
    throw hasCode(cause, 'EAGAIN') ? stillLocked(name, cause) : cause;
  }
}

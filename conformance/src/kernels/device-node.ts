import { systemError } from '@ptykit/sys';
import type { NodeRule } from './facts';
import type { Machine } from './machine';

/** A subsidiary's owner and mode. They are kept here, since Linux would not let an ordinary user assign them. */
export class DeviceNode {
  readonly #machine: Machine;
  readonly #path: string;
  uid = 0;
  gid = 0;
  mode = 0;

  constructor(machine: Machine, path: string) {
    this.#machine = machine;
    this.#path = path;
    this.assign(machine.facts.created);
  }

  /** With the kernel's own privilege. */
  assign({ owner, tty, mode }: NodeRule): void {
    const { linux, linuxIo } = this.#machine;
    this.uid = { real: linux.getuid(), effective: linuxIo.geteuid(), root: 0 }[owner];
    this.gid = (tty ? linux.groupId('tty') : 0) ?? linuxIo.getegid();
    this.mode = mode;
  }

  requireOwner(syscall: string): void {
    if (![0, this.uid].includes(this.#machine.linuxIo.geteuid())) throw systemError('EPERM', syscall, this.#path);
  }

  requireReadWrite(): void {
    const user = this.#machine.linuxIo.geteuid();
    const shift = user === this.uid ? 6 : this.#isMember(this.gid) ? 3 : 0;
    if (user !== 0 && ((this.mode >> shift) & 6) !== 6) throw systemError('EACCES', 'open', this.#path);
  }

  chmod(mode: number): void {
    this.requireOwner('chmod');
    this.mode = mode & 0o7777;
  }

  chown(newUid: number, newGid: number): void {
    this.requireOwner('chown');
    const [uid, gid] = [newUid === -1 ? this.uid : newUid, newGid === -1 ? this.gid : newGid];
    const needsRoot = uid !== this.uid || (gid !== this.gid && !this.#isMember(gid));
    if (needsRoot && this.#machine.linuxIo.geteuid() !== 0) throw systemError('EPERM', 'chown', this.#path);
    this.uid = uid;
    this.gid = gid;
  }

  #isMember(gid: number): boolean {
    return gid === this.#machine.linuxIo.getegid() || (process.getgroups?.() ?? []).includes(gid);
  }
}

import { constants } from 'node:os';
import { type RawTransfer, readForegroundGroup, systemError } from '@ptykit/sys';
import { succeedsUnless } from '../harness/expect';
import { DeviceNode } from './device-node';
import { InputQueue } from './input-queue';
import type { Machine } from './machine';
import { Modes } from './modes';
import { OutputQueue } from './output-queue';
import { statusOf } from './processes';
import type { ReadinessRule, SimulatedWatcher } from './watcher';
import { Window } from './window';

const FOR_EVER = { ms: Number.POSITIVE_INFINITY };

/** One descriptor of this process, on either end of a line. */
export interface Handle {
  /** A manager's changes when its descriptor is duplicated and the first is closed. */
  fd: number;
  readonly line: Line;
  readonly end: 'manager' | 'subsidiary';
  revoked?: boolean;
  watcher?: SimulatedWatcher | undefined;
}

/** One pseudo-terminal: a real Linux one, and what the simulated system would know about it. */
export class Line {
  readonly name: string;
  readonly manager: Handle;
  readonly node: DeviceNode;
  readonly modes: Modes;
  readonly window: Window;
  readonly input: InputQueue;
  readonly output: OutputQueue;
  /** STREAMS modules, from the driver upward. */
  readonly modules: string[] = [];
  locked: boolean;
  /** A manager's error fails every later call, and not only the next. */
  errorsPersist = true;
  /** The session leader on this line, until its exit. */
  leader: number | undefined;

  readonly #machine: Machine;
  readonly #subsidiaries = new Set<Handle>();
  #state: 'unopened' | 'open' | 'closing' | 'closed' | 'gone' = 'unopened';
  /** The manager was written to with no subsidiary open. */
  #poisoned = false;
  /** Empty STREAMS messages that wait at the manager. Each makes one read return 0. */
  #emptyMessages = 0;
  /** What waits for stopped output to start again. */
  readonly #afterRestart: (() => void)[] = [];
  /** Keeps Linux from sending a signal that the simulated system would not. */
  #unheardHangup: number | undefined;

  constructor(machine: Machine, fd: number) {
    const { linux, facts } = machine;
    this.#machine = machine;
    this.manager = { fd, line: this, end: 'manager' };
    this.name = linux.ptsname(fd);
    this.node = new DeviceNode(machine, this.name);
    this.modes = new Modes(machine, fd);
    this.output = new OutputQueue(machine, this.manager, () => this.manager.watcher?.refresh());
    this.input = new InputQueue(machine, this.manager);
    this.window = new Window(machine, this.manager, this.input);
    this.locked = facts.lock;
    linux.unlockpt(fd);
  }

  get managerIsOpen(): boolean {
    return this.#state !== 'gone';
  }

  get subsidiaryIsOpen(): boolean {
    this.#catchUp();
    return this.#state === 'open';
  }

  /** A last close is waiting for unread output. */
  get isClosing(): boolean {
    this.#catchUp();
    return this.#state === 'closing';
  }

  /** Whether a call on the manager fails because of an earlier write. */
  takeError(): boolean {
    const poisoned = this.#poisoned;
    this.#poisoned &&= this.errorsPersist;
    return poisoned;
  }

  openSubsidiary(flags: number): Handle {
    const { linux, facts } = this.#machine;
    const { O_NOCTTY, TIOCGPTPEER = 0, TIOCSWINSZ } = linux.constants;
    const isFirst = !this.subsidiaryIsOpen;
    const fd = linux.ioctl(this.manager.fd, TIOCGPTPEER, facts.openAcquires ? flags : flags | O_NOCTTY);
    const handle: Handle = { fd, line: this, end: 'subsidiary' };
    this.#subsidiaries.add(handle);
    this.#state = 'open';
    if (isFirst) {
      this.modes.reset(fd);
      if (facts.streams) this.modes.makeTransparent(fd);
      if (facts.firstOpenZeroesSize) linux.ioctl(fd, TIOCSWINSZ, new Uint8Array(8));
    }
    this.manager.watcher?.refresh();
    return handle;
  }

  /** For a duplicate of a subsidiary descriptor. */
  adopt(fd: number): Handle {
    const handle: Handle = { fd, line: this, end: 'subsidiary' };
    this.#subsidiaries.add(handle);
    return handle;
  }

  /** The descriptor has gone to a child, and its number holds something else. */
  giveAway(handle: Handle): void {
    handle.revoked = true;
    this.#subsidiaries.delete(handle);
  }

  close(handle: Handle): void {
    if (handle.end === 'manager') {
      this.#hangUp();
      return;
    }
    const { facts } = this.#machine;
    const blocks = this.#blocks(handle);
    const wasOpen = this.subsidiaryIsOpen;
    this.#release(handle);
    if (wasOpen && this.#state === 'closing' && this.leader === undefined) {
      // This thread would sit out the whole wait, and it is the one that reads the manager.
      this.output.discardBacklog();
      if (blocks && (facts.streams || facts.lastClose.ms === FOR_EVER.ms))
        throw systemError('EDEADLK', 'close', this.name);
    }
  }

  /** A close on another thread, which can wait while this one reads. */
  closeInBackground(handle: Handle, done: () => void): void {
    const blocks = this.#blocks(handle);
    this.#release(handle);
    if (this.#state === 'closing' && !blocks) this.output.discardBacklog();
    if (this.#state === 'closing' && blocks) this.#whenSent(done);
    else done();
  }

  /** Descriptors in other processes live on, since Linux has no way to take them away. */
  revoke(): void {
    const { linux, linuxIo } = this.#machine;
    const { O_RDONLY, O_CLOEXEC } = linux.constants;
    const dead = linux.open('/dev/null', O_RDONLY | O_CLOEXEC);
    for (const handle of this.#subsidiaries) {
      handle.revoked = true;
      handle.watcher?.detach();
      // The number stays taken, by a file that reads as the end and cannot be written.
      linuxIo.replace?.(handle.fd, dead);
    }
    linux.close(dead);
    this.#subsidiaries.clear();
    this.discardOutput();
  }

  discardOutput(): void {
    if (!this.managerIsOpen) return;
    this.#catchUp();
    this.output.collect();
    this.output.discardBacklog();
  }

  /** The leader has ended on Linux. `done` is called when it would have on the simulated system. */
  onLeaderExit(done: () => void): void {
    const { linux, facts } = this.#machine;
    const { exitWhileOpen } = facts;
    this.leader = undefined;
    if (this.#unheardHangup !== undefined) linux.close(this.#unheardHangup);
    if (!this.subsidiaryIsOpen) {
      // Its own close was the last one, and the wait in that close is part of its exit.
      this.output.whenDrained(FOR_EVER, done);
      return;
    }
    this.output.collect();
    if (exitWhileOpen === 'leaves') {
      done();
      return;
    }
    if (exitWhileOpen === 'discards') {
      this.output.discardBacklog();
      this.restartOutput();
    }
    this.#whenSent(() => {
      this.revoke();
      done();
    });
  }

  restartOutput(): void {
    this.input.restartOutput();
    for (const waiter of this.#afterRestart.splice(0)) waiter();
  }

  sendEmptyMessage(): void {
    this.#emptyMessages++;
    this.manager.watcher?.refresh();
  }

  readManager(into: Uint8Array, exhaust: boolean): RawTransfer {
    const { linuxIo, facts } = this.#machine;
    this.#catchUp();
    const taken = this.output.take(into);
    if (taken === into.length || (taken > 0 && !exhaust)) return { count: taken, stop: 'more' };
    if (!this.output.empty) return { count: taken, stop: 'EAGAIN' };
    if (this.#emptyMessages > 0) {
      this.#emptyMessages--;
      return { count: taken, stop: 'zero' };
    }
    if (this.#state === 'closed') return { count: taken, stop: facts.streams ? 'EAGAIN' : 'zero' };

    const real = linuxIo.read(this.manager.fd, into.subarray(taken), exhaust);
    const count = taken + this.output.passThrough(into.subarray(taken), real.count);
    if (!this.output.empty) return { count, stop: 'more' };
    if (real.stop !== 'EIO') return { count, stop: real.stop };
    // The last close came during the read.
    const rest = this.readManager(into.subarray(count), exhaust);
    return { count: count + rest.count, stop: rest.stop };
  }

  writeManager(bytes: Uint8Array): RawTransfer {
    const { facts, codec } = this.#machine;
    if (this.takeError()) return { count: 0, stop: 'EINVAL' };
    if (!this.subsidiaryIsOpen && facts.writeWhileClosed === 'poisons') {
      this.#poisoned = !this.isClosing;
      return { count: bytes.length, stop: 'more' };
    }
    if (this.#state === 'closed' && facts.writeWhileClosed === 'EIO') return { count: 0, stop: 'EIO' };
    this.modes.noteRetyped();
    const transfer = this.input.write(bytes);
    const rings = facts.fullQueueRings && transfer.stop === 'EAGAIN';
    if (rings && codec.decode(this.modes.get(this.manager.fd)).IMAXBEL) this.output.add('\x07');
    if (!this.input.stopped) this.restartOutput();
    this.manager.watcher?.refresh();
    return transfer;
  }

  get managerIsHungUp(): boolean {
    return !this.subsidiaryIsOpen && this.#state === 'closed' && !this.#machine.facts.streams;
  }

  managerReadiness(mechanism: 'loop' | 'poll'): ReadinessRule {
    this.#catchUp();
    if (!this.output.empty) return this.output.readable ? 'ready' : 'silent';
    if (this.#emptyMessages > 0) return 'ready';
    if (this.#state !== 'closed') return 'real';
    return this.managerIsHungUp && (mechanism === 'poll' || this.#machine.facts.kqueueReportsEnd) ? 'ready' : 'silent';
  }

  #whenSent(done: () => void): void {
    if (this.input.echoWaits) this.#afterRestart.push(() => this.#whenSent(done));
    else this.output.whenDrained(FOR_EVER, done);
  }

  #blocks({ fd }: Handle): boolean {
    const { linux } = this.#machine;
    return (linux.fcntl(fd, linux.constants.F_GETFL, 0) & linux.constants.O_NONBLOCK) === 0;
  }

  #hangUp(): void {
    const { linux, linuxIo, linuxCodec, facts } = this.#machine;
    const { fd } = this.manager;
    const watchesCarrier = this.subsidiaryIsOpen && !linuxCodec.decode(linux.tcgetattr(fd)).CLOCAL;
    const { leader } = this;
    const unheard = facts.hangupNeedsCarrier && !watchesCarrier;
    if (leader !== undefined && (unheard || (facts.hangupLeavesStopped && statusOf(this.#machine, leader)?.stopped))) {
      this.#unheardHangup = linux.fcntl(fd, linux.constants.F_DUPFD_CLOEXEC ?? 0, 0);
      if (!unheard) linuxIo.kill(leader, constants.signals.SIGHUP);
    }
    const job = facts.hangupStopsJob && leader !== undefined ? readForegroundGroup(linux, fd) : null;
    linux.close(fd);
    if (job !== null && job !== leader) succeedsUnless('ESRCH', () => linuxIo.kill(-job, constants.signals.SIGTSTP));
    this.#state = 'gone';
    this.window.forget();
    this.output.discardBacklog();
    this.restartOutput();
  }

  #release(handle: Handle): void {
    this.#subsidiaries.delete(handle);
    this.#machine.linux.close(handle.fd);
    this.#catchUp();
  }

  /** Children open and close the subsidiary unseen. Linux says whether anybody has it open now. */
  #catchUp(): void {
    if (this.#state === 'unopened' || this.#state === 'gone') return;
    const { linuxIo, facts } = this.#machine;
    if (!linuxIo.hungUp(this.manager.fd)) {
      this.#state = 'open';
    } else if (this.#state === 'open') {
      this.#state = 'closing';
      this.output.collect();
      this.output.whenDrained(facts.lastClose, () => {
        if (this.#state !== 'closing') return;
        this.#state = 'closed';
        this.modules.length = 0;
        if (facts.streams) this.sendEmptyMessage();
      });
    }
  }
}

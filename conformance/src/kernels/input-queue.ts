import type { Termios } from '@ptykit/api';
import { type RawTransfer, readCount } from '@ptykit/sys';
import { InputRing } from './input-ring';
import type { Machine } from './machine';

/** How much unread input fills a subsidiary's stream head. */
const STREAM_HEAD = 2048;
const BACKSLASH = 0x5c;

/** What happens to typed input between the manager and Linux's line discipline. */
export class InputQueue {
  /** A flush has made room for a blocked writer, and nothing will tell it so. */
  wakeUpLost = false;
  /** STOP was typed, and START has not been. */
  stopped = false;
  /** Something has been echoed since STOP, and waits in the output queue. */
  echoWaits = false;

  readonly #machine: Machine;
  readonly #manager: { readonly fd: number };
  readonly #ring: InputRing | undefined;
  #blocked = false;
  #overflowed = false;
  #lastByte: number | undefined;
  /** Written, and not yet passed up by the service procedures. */
  #inFlight = 0;
  /** What FIONREAD said, if it was asked since the last write. */
  #told: number | undefined;

  constructor(machine: Machine, manager: { readonly fd: number }) {
    this.#machine = machine;
    this.#manager = manager;
    const { inputRing } = machine.facts;
    this.#ring = inputRing === undefined ? undefined : new InputRing(machine, this, inputRing);
  }

  /** The STREAMS queues behind the stream head hold input too, so a request on the manager waits behind it. */
  get backedUp(): boolean {
    this.#overflowed &&= this.#unread() > 0;
    return this.#overflowed;
  }

  get empty(): boolean {
    return this.#unread() === 0;
  }

  /** FIONREAD on the subsidiary. */
  tellUnread(): number {
    this.#told = Math.max(0, this.#unread() - this.#inFlight);
    return this.#told;
  }

  /** A request on the manager has been answered, so all that was written before it has arrived. */
  settle(): void {
    this.#inFlight = 0;
  }

  beforeCanonicalMode(): void {
    this.#ring?.retype(this.#manager.fd);
  }

  noteFlush(): void {
    this.wakeUpLost = this.#blocked && !this.#machine.facts.flushWakesWriter;
  }

  restartOutput(): void {
    this.stopped = this.echoWaits = false;
  }

  /** With a descriptor that the simulated system knows nothing of. */
  onLinuxSubsidiary<Result>(call: (subsidiary: number) => Result): Result {
    const { linux } = this.#machine;
    const { TIOCGPTPEER = 0, O_RDWR, O_NOCTTY, O_CLOEXEC } = linux.constants;
    const subsidiary = linux.ioctl(this.#manager.fd, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
    try {
      return call(subsidiary);
    } finally {
      linux.close(subsidiary);
    }
  }

  write(bytes: Uint8Array): RawTransfer {
    const { linux, linuxCodec, facts } = this.#machine;
    const modes = linuxCodec.decode(linux.tcgetattr(this.#manager.fd));
    this.#ring?.beforeWrite(modes.ICANON);
    const transfer = facts.streams ? this.#writeThroughLdterm(bytes, modes) : this.#pass(bytes);
    if (!modes.ICANON) this.#ring?.afterWrite(transfer.count);
    this.wakeUpLost = false;
    this.#blocked = transfer.stop === 'EAGAIN';
    if (modes.IXON) this.#followFlowControl(bytes.subarray(0, transfer.count), modes);
    return transfer;
  }

  #followFlowControl(bytes: Uint8Array, modes: Termios): void {
    for (const byte of bytes) {
      const flushes = modes.ISIG && (byte === modes.VINTR || byte === modes.VQUIT);
      if (byte === modes.VSTOP) this.stopped = true;
      else if (byte === modes.VSTART || modes.IXANY || flushes) this.restartOutput();
      else this.echoWaits ||= this.stopped && modes.ECHO;
    }
  }

  /** The program is taken to read nothing during one write. */
  #writeThroughLdterm(bytes: Uint8Array, modes: Termios): RawTransfer {
    const unread = this.#told === undefined ? this.#unread() : this.#told + this.#inFlight;
    this.#told = undefined;
    const room = Math.max(0, STREAM_HEAD - unread);
    // ldterm takes echoed input for a person's typing, and drops what does not fit.
    const kept = modes.ECHO ? bytes.subarray(0, room) : bytes;
    const { count, stop } = modes.ICANON && modes.IEXTEN ? this.#passQuoting(kept, modes) : this.#pass(kept);
    this.#lastByte = kept[count - 1] ?? this.#lastByte;
    this.#inFlight += count;
    this.#overflowed ||= count > room;
    setImmediate(() => this.settle());
    return { count: stop === 'more' ? bytes.length : count, stop };
  }

  /** An end-of-file character after a backslash takes its place, as data. */
  #passQuoting(bytes: Uint8Array, { VEOF, VERASE, VLNEXT }: Termios): RawTransfer {
    const at = bytes.findIndex((byte, index) => byte === VEOF && (bytes[index - 1] ?? this.#lastByte) === BACKSLASH);
    if (at < 0) return this.#pass(bytes);
    const before = this.#pass(bytes.subarray(0, at));
    if (before.stop !== 'more') return before;
    this.#pass(Uint8Array.of(VERASE ?? 0, VLNEXT ?? 0));
    const rest = this.#pass(bytes.subarray(at));
    return { count: at + rest.count, stop: rest.stop };
  }

  #pass(bytes: Uint8Array): RawTransfer {
    return this.#machine.linuxIo.write(this.#manager.fd, bytes);
  }

  #unread(): number {
    const { linux, linuxIo } = this.#machine;
    return this.onLinuxSubsidiary((subsidiary) => {
      // A poll makes Linux finish moving input into an empty queue.
      linuxIo.hungUp(subsidiary);
      return readCount(linux, subsidiary, linux.constants.FIONREAD ?? 0);
    });
  }
}

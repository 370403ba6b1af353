import { RAW, TERMIOS_CHARACTERS, type TermiosChanges } from '@ptykit/api';
import type { Machine } from './machine';

type Values = Record<string, unknown>;

const ALL_DISABLED = Object.fromEntries(TERMIOS_CHARACTERS.map((name) => [name, null]));

function only(values: Values, keep: (name: string) => boolean): TermiosChanges {
  return Object.fromEntries(Object.entries(values).filter(([name]) => keep(name)));
}

/** A terminal's modes in the simulated system's `struct termios`. Linux's line discipline acts on them. */
export class Modes {
  readonly #machine: Machine;
  readonly #initial: Uint8Array;
  /** What was last set, and what Linux made of it. It lacks some modes, and forces others. */
  #asked: Values = {};
  #applied: Values = {};
  /** The PENDIN that the kernel has set by itself. */
  #mustRetype = false;

  constructor(machine: Machine, manager: number) {
    this.#machine = machine;
    this.#initial = Uint8Array.from(machine.linux.tcgetattr(manager));
  }

  reset(fd: number): void {
    const { linux } = this.#machine;
    linux.tcsetattr(fd, linux.constants.TCSANOW, this.#initial);
    if (this.#machine.facts.fullQueueRings) this.#apply(fd, linux.constants.TCSANOW, { IMAXBEL: true });
    this.#asked = {};
    this.#mustRetype = false;
  }

  /** New input, a read and FIONREAD each make the kernel retype what is pending. A child's reads go unseen. */
  noteRetyped(): void {
    this.#mustRetype = false;
  }

  /** As a stream is with no line discipline on it. */
  makeTransparent(fd: number): void {
    this.#apply(fd, this.#machine.linux.constants.TCSANOW, RAW);
  }

  get(fd: number): Uint8Array {
    const { abi, codec } = this.#machine;
    const current = this.#fromLinux(fd);
    // What differs from last time was changed by a child.
    const kept = only(this.#asked, (name) => current[name] === this.#applied[name]);
    const bytes = new Uint8Array(abi.termios.size);
    const exists = (name: string): boolean => name === 'speed' || name in abi.constants;
    codec.apply(bytes, only(this.#inEffect({ ...ALL_DISABLED, ...current, ...kept }), exists));
    if (this.#mustRetype && current.ICANON) codec.apply(bytes, { PENDIN: true });
    return bytes;
  }

  /** Returns whether the speed is 0, which asks for a hangup. */
  set(fd: number, linuxAction: number, bytes: Uint8Array): boolean {
    const { codec, linux } = this.#machine;
    const asked = this.#inEffect(codec.decode(bytes));
    if (this.#machine.facts.setsPendin) {
      const returns = !this.#fromLinux(fd).ICANON && linuxAction !== linux.constants.TCSAFLUSH;
      this.#mustRetype = asked.ICANON === true && (this.#mustRetype || returns || asked.PENDIN === true);
      asked.PENDIN = false;
    }
    const changes = only(asked, (name) => name in linux.constants);
    // Linux refuses a change to these, and a pseudo-terminal takes no notice of them.
    this.#apply(fd, linuxAction, { ...changes, CSIZE: undefined, PARENB: undefined, CREAD: undefined });
    this.#asked = asked;
    this.#applied = this.#fromLinux(fd);
    // ptem looks at the CBAUD bits alone, and a speed of 57600 has none of them (ptem.c).
    const { CBAUD = 0, CBAUDEXT } = this.#machine.abi.constants;
    const cflag = Buffer.from(bytes).readUInt32LE(8);
    return asked.speed === undefined || (CBAUDEXT !== undefined && (cflag & CBAUD) === 0);
  }

  /** Where two characters share a slot, ICANON decides which of them it holds. */
  #inEffect(modes: Values): Values {
    const { VMIN, VEOF } = this.#machine.abi.constants;
    if (VMIN !== VEOF) return modes;
    const hidden = modes.ICANON ? ['VMIN', 'VTIME'] : ['VEOF', 'VEOL'];
    return only(modes, (name) => !hidden.includes(name));
  }

  #fromLinux(fd: number): Values {
    return this.#machine.linuxCodec.decode(this.#machine.linux.tcgetattr(fd));
  }

  #apply(fd: number, action: number, changes: TermiosChanges): void {
    const { linux, linuxCodec } = this.#machine;
    const bytes = linux.tcgetattr(fd);
    linuxCodec.apply(bytes, changes);
    linux.tcsetattr(fd, action, bytes);
  }
}

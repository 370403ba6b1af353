import { endianness } from 'node:os';
import { PtyError, TERMIOS_CHARACTERS, TERMIOS_FLAGS, type Termios, type TermiosChanges } from '@ptykit/api';
import { failure } from './errors';
import type { Abi } from './system';

const LITTLE_ENDIAN = endianness() === 'LE';
const FLAG_WORDS: readonly (readonly string[])[] = [
  TERMIOS_FLAGS.iflag,
  TERMIOS_FLAGS.oflag,
  TERMIOS_FLAGS.cflag,
  TERMIOS_FLAGS.lflag,
];
const CFLAG = 2;
const SLOTS: readonly string[] = [...TERMIOS_CHARACTERS, 'VMIN', 'VTIME'];
const ALL_BITS = 0xffffffff;

/** Translates between one system's `struct termios` and named modes. */
export interface TermiosCodec {
  decode(bytes: Uint8Array): Termios;
  /** Changes `bytes` in place. Bits that have no name here are kept. */
  apply(bytes: Uint8Array, changes: TermiosChanges): void;
}

/** Numbers that are stored in c_cflag, each as a code of its own. */
interface Coded {
  mask: number;
  codes: Map<number, number>;
}

function codedSpeeds({ constants }: Abi): Coded {
  const { CBAUD = 0, CBAUDEXT = 0 } = constants;
  const codes = new Map<number, number>();
  for (const name of Object.keys(constants)) {
    const rate = name[0] === 'B' ? Number(name.slice(1)) : Number.NaN;
    const code = constants[name] ?? 0;
    // On illumos a code too large for CBAUD carries into a bit of its own.
    if (rate >= 0) codes.set(rate, code > CBAUD ? CBAUDEXT | (code & CBAUD) : code);
  }
  return { mask: CBAUD | CBAUDEXT, codes };
}

export function createTermiosCodec(abi: Abi): TermiosCodec {
  const { constants } = abi;
  const { wordSize, ccOffset, speedOffset } = abi.termios;
  const cflag = CFLAG * wordSize;
  // macOS has 64-bit words, of which only the low half is used.
  const lowHalf = LITTLE_ENDIAN ? 0 : wordSize - 4;
  const { CSIZE, CS5, CS6, CS7, CS8 } = constants;
  const sizes: Coded = { mask: CSIZE, codes: new Map().set(5, CS5).set(6, CS6).set(7, CS7).set(8, CS8) };
  const speeds = codedSpeeds(abi);

  function bits(struct: DataView, offset: number, mask: number): number {
    return (struct.getUint32(offset + lowHalf, LITTLE_ENDIAN) & mask) >>> 0;
  }

  function setBits(struct: DataView, offset: number, mask: number, value: number): void {
    struct.setUint32(offset + lowHalf, bits(struct, offset, ~mask) | value, LITTLE_ENDIAN);
  }

  function numberIn(struct: DataView, { mask, codes }: Coded): number | undefined {
    const stored = bits(struct, cflag, mask);
    for (const value of codes.keys()) if (codes.get(value) === stored) return value;
    return undefined;
  }

  function setNumber(struct: DataView, name: string, { mask, codes }: Coded, value: number): void {
    const code = codes.get(value);
    if (code === undefined) {
      const choices = [...codes.keys()].sort((one, other) => one - other).join(', ');
      throw failure('EINVAL', `${name} cannot be ${value} here: use one of ${choices}`, { syscall: 'tcsetattr' });
    }
    setBits(struct, cflag, mask, code);
  }

  function speedIn(struct: DataView): number | undefined {
    if (speedOffset === undefined) return numberIn(struct, speeds);
    return bits(struct, speedOffset + wordSize, ALL_BITS) || undefined;
  }

  function setSpeed(struct: DataView, rate: number): void {
    if (rate === speedIn(struct)) return;
    if (speedOffset === undefined) {
      setNumber(struct, 'speed', speeds, rate);
      // Zero makes the input follow the output. A client, or glibc 2.42, may have given it a rate of its own.
      setBits(struct, cflag, constants.CIBAUD ?? 0, 0);
    } else {
      for (const offset of [speedOffset, speedOffset + wordSize]) setBits(struct, offset, ALL_BITS, rate);
    }
  }

  /** Returns whether this system has such a flag or character. */
  function setNamed(struct: DataView, name: string, value: unknown): boolean {
    const constant = constants[name];
    if (constant === undefined) return false;
    if (SLOTS.includes(name)) {
      struct.setUint8(ccOffset + constant, (value as number | null) ?? constants._POSIX_VDISABLE);
      return true;
    }
    for (let word = 0; word < FLAG_WORDS.length; word++) {
      if (!FLAG_WORDS[word]?.includes(name)) continue;
      // A flag of several bits reads as false while some are set, and writing that back must keep them.
      const isOn = bits(struct, word * wordSize, constant) === constant;
      if (value !== isOn) setBits(struct, word * wordSize, constant, value ? constant : 0);
      return true;
    }
    return false;
  }

  return {
    decode(bytes) {
      const struct = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
      const modes: Record<string, unknown> = {};
      for (let word = 0; word < FLAG_WORDS.length; word++) {
        for (const name of FLAG_WORDS[word] ?? []) {
          const mask = constants[name];
          if (mask !== undefined) modes[name] = bits(struct, word * wordSize, mask) === mask;
        }
      }
      for (const name of SLOTS) {
        const index = constants[name];
        if (index === undefined) continue;
        const byte = struct.getUint8(ccOffset + index);
        modes[name] = byte === constants._POSIX_VDISABLE && name !== 'VMIN' && name !== 'VTIME' ? null : byte;
      }
      modes.CSIZE = numberIn(struct, sizes);
      const speed = speedIn(struct);
      if (speed !== undefined) modes.speed = speed;
      return modes as Termios;
    },
    apply(bytes, changes) {
      const struct = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
      for (const name of Object.keys(changes)) {
        const value = changes[name as keyof TermiosChanges];
        if (value === undefined) continue;
        if (name === 'CSIZE') setNumber(struct, name, sizes, value as number);
        else if (name === 'speed') setSpeed(struct, value as number);
        else if (!setNamed(struct, name, value) && value !== false && value !== null) {
          throw new PtyError(`This system has no terminal mode ${name}. getTermios() lists those that it has.`, {
            code: 'ERR_PTY_UNSUPPORTED',
          });
        }
      }
    },
  };
}

import { endianness } from 'node:os';
import { PtyError, TERMIOS_CHARACTERS, TERMIOS_FLAGS, type Termios, type TermiosChanges } from '@ptykit/api';
import { failure } from './errors';
import type { Abi } from './system';

const LITTLE_ENDIAN = endianness() === 'LE';
const FLAG_WORDS = [TERMIOS_FLAGS.iflag, TERMIOS_FLAGS.oflag, TERMIOS_FLAGS.cflag, TERMIOS_FLAGS.lflag] as const;
const CFLAG = 2;
const CHARACTER_SIZES = [5, 6, 7, 8] as const;

interface Field {
  read(struct: DataView): unknown;
  write(struct: DataView, value: unknown): void;
}

/** Translates between one system's `struct termios` and named modes. */
export interface TermiosCodec {
  decode(bytes: Uint8Array): Termios;
  /** Changes `bytes` in place. Bits that have no name here are kept. */
  apply(bytes: Uint8Array, changes: TermiosChanges): void;
}

/** Some bits of the word at `offset`. macOS has 64-bit words, of which only the low half is used. */
function bitsAt({ termios }: Abi, offset: number, mask: number) {
  const at = LITTLE_ENDIAN ? offset : offset + termios.wordSize - 4;
  return {
    read: (struct: DataView): number => (struct.getUint32(at, LITTLE_ENDIAN) & mask) >>> 0,
    write: (struct: DataView, bits: number): void =>
      struct.setUint32(at, (struct.getUint32(at, LITTLE_ENDIAN) & ~mask) | bits, LITTLE_ENDIAN),
  };
}

/** A number that is stored as one of several codes in c_cflag. */
function codedField(abi: Abi, name: string, mask: number, codes: ReadonlyMap<number, number>): Field {
  const bits = bitsAt(abi, CFLAG * abi.termios.wordSize, mask);
  const values = new Map([...codes].map(([value, code]) => [code, value]));
  return {
    read: (struct) => values.get(bits.read(struct)),
    write(struct, value) {
      const code = codes.get(value as number);
      if (code !== undefined) return bits.write(struct, code);
      const choices = [...codes.keys()].sort((one, other) => one - other);
      throw failure('EINVAL', `${name} cannot be ${value} here: use one of ${choices.join(', ')}`, {
        syscall: 'tcsetattr',
      });
    },
  };
}

function speedField(abi: Abi): Field {
  const { speedOffset, wordSize } = abi.termios;
  if (speedOffset !== undefined) {
    const input = bitsAt(abi, speedOffset, 0xffffffff);
    const output = bitsAt(abi, speedOffset + wordSize, 0xffffffff);
    return {
      read: (struct) => output.read(struct) || undefined,
      write(struct, rate) {
        input.write(struct, rate as number);
        output.write(struct, rate as number);
      },
    };
  }
  const { CBAUD = 0, CBAUDEXT = 0, CIBAUD = 0 } = abi.constants;
  const codes = new Map<number, number>();
  for (const [name, code = 0] of Object.entries(abi.constants)) {
    // On illumos a code too large for CBAUD carries into a bit of its own.
    if (/^B\d+$/.test(name)) codes.set(Number(name.slice(1)), code > CBAUD ? CBAUDEXT | (code & CBAUD) : code);
  }
  const output = codedField(abi, 'speed', CBAUD | CBAUDEXT, codes);
  const input = bitsAt(abi, CFLAG * wordSize, CIBAUD);
  return {
    read: output.read,
    write(struct, rate) {
      output.write(struct, rate);
      // Zero makes the input follow the output. A client, or glibc 2.42, may have given it a rate of its own.
      input.write(struct, 0);
    },
  };
}

function fieldsOf(abi: Abi): Map<string, Field> {
  const { constants, termios } = abi;
  const fields = new Map<string, Field>();
  FLAG_WORDS.forEach((names, word) => {
    for (const name of names) {
      const mask = constants[name];
      if (mask === undefined) continue;
      const bits = bitsAt(abi, word * termios.wordSize, mask);
      fields.set(name, {
        read: (struct) => bits.read(struct) === mask,
        write: (struct, on) => bits.write(struct, on ? mask : 0),
      });
    }
  });
  for (const name of [...TERMIOS_CHARACTERS, 'VMIN', 'VTIME']) {
    const index = constants[name];
    if (index === undefined) continue;
    const at = termios.ccOffset + index;
    const disabled = name === 'VMIN' || name === 'VTIME' ? undefined : constants._POSIX_VDISABLE;
    fields.set(name, {
      read: (struct) => (struct.getUint8(at) === disabled ? null : struct.getUint8(at)),
      write: (struct, byte) => struct.setUint8(at, (byte as number | null) ?? constants._POSIX_VDISABLE),
    });
  }
  const sizes = new Map(CHARACTER_SIZES.map((size) => [size, constants[`CS${size}`]]));
  fields.set('CSIZE', codedField(abi, 'CSIZE', constants.CSIZE, sizes));
  fields.set('speed', speedField(abi));
  return fields;
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function createTermiosCodec(abi: Abi): TermiosCodec {
  const fields = fieldsOf(abi);
  return {
    decode(bytes) {
      const struct = viewOf(bytes);
      const modes: Record<string, unknown> = {};
      for (const [name, field] of fields) {
        const value = field.read(struct);
        if (value !== undefined) modes[name] = value;
      }
      return modes as Termios;
    },
    apply(bytes, changes) {
      const struct = viewOf(bytes);
      for (const [name, value] of Object.entries(changes)) {
        const field = fields.get(name);
        // A flag of several bits reads as false while some are set, and writing that back must keep them.
        if (value === undefined || value === field?.read(struct)) continue;
        if (field !== undefined) field.write(struct, value);
        else if (value !== false && value !== null) {
          throw new PtyError(`This system has no terminal mode ${name}. getTermios() lists those that it has.`, {
            code: 'ERR_PTY_UNSUPPORTED',
          });
        }
      }
    },
  };
}

// The messages between the suite and the agent. agent/wire.h is the other side.
//
// The agent first prints one line, with its version. After that each message is its size in 32 bits, a type, and a body.
// Numbers are little-endian, and a string of bytes follows its size.

export const MAX_MESSAGE: number = 1 << 20;

/** Asks for a new worker in place of the last. It comes back once there is one, after all that the last one sent. */
export const NEW_WORKER = 0x4e;
/** Has the worker's exit status, or 256 plus the signal that ended it. */
export const WORKER_ENDED = 0x58;
/** Has the call's number in one byte, and then its arguments. */
export const CALL = 0x43;
/** Has the result, and then the bytes that were written to each argument that can be. */
export const REPLY = 0x52;
/** Has whether poll(2) reported them, and a list of `[id, events]`. */
export const EVENTS = 0x45;

const SIZE_BYTES = 4;
/** No call returns more than a list of records. */
const MAX_DEPTH = 4;

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(SIZE_BYTES);
  bytes.writeUInt32LE(value);
  return bytes;
}

function int64(value: unknown): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64LE(BigInt(Math.trunc(Number(value))));
  return bytes;
}

const sized = (bytes: Uint8Array): Uint8Array[] => [uint32(bytes.length), bytes];

export const framed = (message: Uint8Array): Buffer => Buffer.concat(sized(message));

/** The letters are those of `Parameter`, in the addon's call.h. */
function encodeArgument(letter: string, value: unknown): Uint8Array[] {
  if (letter === 'n' || letter === 'b') return [int64(value)];
  if (letter === 't') return sized(Buffer.from(value as string));
  if (letter === 'o') return [uint32((value as Uint8Array).length)];
  if (letter === 'i') return sized(value as Uint8Array);
  return typeof value === 'number' ? [Buffer.of(1), int64(value)] : [Buffer.of(0), ...sized(value as Uint8Array)];
}

export function encodeCall(index: number, letters: string, args: readonly unknown[]): Buffer {
  const parts = [...letters].flatMap((letter, at) => encodeArgument(letter, args[at]));
  return Buffer.concat([Buffer.of(CALL, index), ...parts]);
}

/** Reads the body of a message, and throws if that is malformed. */
export class MessageReader {
  readonly #message: Buffer;
  #at = 1;

  constructor(message: Buffer) {
    this.#message = message;
  }

  bytes(): Buffer {
    return this.#take(this.#take(SIZE_BYTES).readUInt32LE());
  }

  /** The kinds are those of `Value`, in the addon's call.h. */
  value(depth = 0): unknown {
    const [kind] = this.#take(1);
    if (kind === 0) return undefined;
    if (kind === 1) return this.#take(8).readDoubleLE();
    if (kind === 2) return this.#take(8).readDoubleLE() !== 0;
    if (kind === 3) return this.bytes().toString();
    if (kind === 4) return this.bytes();
    if (kind === 5 && depth < MAX_DEPTH) return this.#items(() => this.value(depth + 1));
    if (kind !== 6 || depth >= MAX_DEPTH) throw new Error('The agent sent a value of no known kind.');
    return Object.fromEntries(this.#items(() => [this.bytes().toString(), this.value(depth + 1)]));
  }

  #items<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.#take(SIZE_BYTES).readUInt32LE(); left > 0; left--) items.push(read());
    return items;
  }

  #take(size: number): Buffer {
    if (size > this.#message.length - this.#at) throw new Error('The agent sent a message that ends too early.');
    this.#at += size;
    return this.#message.subarray(this.#at - size, this.#at);
  }
}

/** Cuts a stream of bytes into messages. */
export class MessageSplitter {
  #pending: Buffer = Buffer.alloc(0);

  /** What has come, and is not yet a whole message. */
  get pending(): Buffer {
    return this.#pending;
  }

  add(chunk: Buffer): void {
    this.#pending = Buffer.concat([this.#pending, chunk]);
  }

  /** `undefined` until more has come, and `null` if what has come cannot be a message. */
  next(): Buffer | undefined | null {
    if (this.#pending.length < SIZE_BYTES) return undefined;
    const size = this.#pending.readUInt32LE();
    if (size === 0 || size > MAX_MESSAGE) return null;
    if (this.#pending.length < SIZE_BYTES + size) return undefined;
    const message = this.#pending.subarray(SIZE_BYTES, SIZE_BYTES + size);
    this.#pending = this.#pending.subarray(SIZE_BYTES + size);
    return message;
  }
}

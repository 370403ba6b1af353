import { invalidType, invalidValue } from '@ptykit/api';

export interface PtyStreamOptions {
  /** Deliver strings in this encoding. The default is bytes, untouched. */
  encoding?: BufferEncoding | null | undefined;
  /**
   * Takes each chunk in place of `data` events. The bytes are in a buffer that is reused, so copy what must outlast the
   * call. Return `false` to pause until `resume()`.
   */
  onread?: ((bytes: Buffer) => unknown) | undefined;
}

export const STREAM_OPTIONS = ['encoding', 'onread'] as const;

export function checkStreamOptions({ encoding, onread }: Record<string, unknown>): PtyStreamOptions {
  if (encoding !== undefined && encoding !== null) {
    if (typeof encoding !== 'string' || !Buffer.isEncoding(encoding)) {
      throw invalidValue('encoding', 'an encoding such as "utf8", or null for bytes', encoding);
    }
    if (onread !== undefined) throw invalidValue('encoding', 'left out, since onread takes bytes', encoding);
  }
  if (onread !== undefined && typeof onread !== 'function') throw invalidType('onread', 'a function', onread);
  return { encoding, onread } as PtyStreamOptions;
}

// node-pty reads its options more loosely than ptykit does: an empty value means the default, and fractions are cut.
import { checkInteger, checkObject, invalidValue, type Size } from '@ptykit/api';
import type { IPtyOpenOptions } from './types';

export interface Basics {
  size: Size;
  encoding: BufferEncoding | null;
}

function checkLength(name: string, value: unknown, least: number): number {
  return checkInteger(name, typeof value === 'number' && value >= 1 ? Math.trunc(value) : value, least, 0xffff);
}

export function sizeOf(cols: unknown, rows: unknown, width?: unknown, height?: unknown, least = 1): Size {
  return {
    cols: checkLength('cols', cols, least),
    rows: checkLength('rows', rows, least),
    pixelWidth: checkLength('pixelSize.width', width || 0, 0),
    pixelHeight: checkLength('pixelSize.height', height || 0, 0),
  };
}

export function basicsOf(options: IPtyOpenOptions): Basics {
  checkObject('options', options);
  const encoding = options.encoding === null ? null : options.encoding || 'utf8';
  if (encoding !== null && !Buffer.isEncoding(encoding)) {
    throw invalidValue('encoding', 'an encoding such as "utf8", or null for bytes', encoding);
  }
  return { size: sizeOf(options.cols || 80, options.rows || 24), encoding };
}

/** A user or group id, where -1 means no change. */
export function idOf(id: number | null | undefined): number | undefined {
  return id === null || id === -1 ? undefined : id;
}

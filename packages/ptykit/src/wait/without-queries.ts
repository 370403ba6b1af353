import { Transform, type TransformCallback } from 'node:stream';
import { Queries } from './queries';

/** Takes a program's queries out of its output. Every other byte passes, colours included. */
export class WithoutQueries extends Transform {
  readonly #queries = new Queries();
  /** What may be the start of a query. The scanner bounds it. */
  #held: Buffer = Buffer.alloc(0);

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    const offset = this.#held.length;
    const bytes = offset === 0 ? chunk : Buffer.concat([this.#held, chunk]);
    const kept: Buffer[] = [];
    let from = 0;
    for (const { start, end } of this.#queries.scan(chunk)) {
      kept.push(bytes.subarray(from, offset + start));
      from = offset + end;
    }
    const certain = bytes.length - this.#queries.unfinished;
    const last = bytes.subarray(from, certain);
    this.#held = Buffer.from(bytes.subarray(certain));
    done(null, kept.length === 0 ? last : Buffer.concat([...kept, last]));
  }

  override _flush(done: TransformCallback): void {
    done(null, this.#held);
  }
}

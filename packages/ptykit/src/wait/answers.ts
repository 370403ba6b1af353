import type { Source } from './source';

/** Answers for a program that does not read them are dropped once this many bytes are waiting. */
const UNREAD_LIMIT = 1024 * 1024;

/** Writes answers in order, with one write in flight. */
export class Answers {
  readonly #source: Source;
  #queued = '';
  #inFlight = 0;

  constructor(source: Source) {
    this.#source = source;
  }

  send(answer: string): void {
    if (this.#inFlight + this.#queued.length + answer.length > UNREAD_LIMIT) return;
    this.#queued += answer;
    this.#flush();
  }

  #flush(): void {
    const text = this.#queued;
    if (this.#inFlight > 0 || text === '') return;
    this.#queued = '';
    this.#inFlight = text.length;
    this.#source.type(text, () => {
      this.#inFlight = 0;
      this.#flush();
    });
  }
}

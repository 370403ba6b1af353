import type { Backend } from '@ptykit/api';
import { PtyStream } from '../stream/pty-stream';

/** A child's standard error. Like its terminal, it lasts as long as the child does. */
export class StderrPipe extends PtyStream {
  constructor(backend: Backend, fd: number, encoding: BufferEncoding | null | undefined) {
    super(fd, { encoding }, { backend, kind: 'pipe' });
    this.end();
  }

  finish(): void {
    this.channel.drain();
    this.closeAfterOutput();
  }
}

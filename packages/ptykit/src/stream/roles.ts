// What the end of reading and the end of writing mean on each end of a terminal.
import type { Termios } from '@ptykit/api';
import { setTimeout } from '../timers';
import type { Link, Role } from './link';
import { readAheadOf } from './output-keeper';
import type { WriteCallback } from './writer';

/** How often a subsidiary looks for a hangup behind input that it will never read. */
const HANGUP_CHECK_MS = 100;

export function typeEndOfFile({ backend, channel, writer }: Link, done: WriteCallback): void {
  let modes: Termios | undefined;
  try {
    if (!channel.closed) modes = backend.getTermios(channel.fd);
  } catch {
    // Where modes exist only while the subsidiary is open, there is nobody left to tell.
  }
  if (modes === undefined) done();
  else writer.typeEndOfFile(modes, done);
}

export function managerRole(link: Link): Role {
  return {
    readsAhead: (backlog) => backlog < readAheadOf(link.runtime),
    onEnd: () => link.close(),
    endInput: (done) => typeEndOfFile(link, done),
  };
}

export function subsidiaryRole(link: Link): Role {
  const { backend, runtime, channel } = link;

  function awaitHangup(): void {
    channel.whenReadable(() => {
      if (runtime.hungUp(channel.fd)) link.close();
      // More was typed, which is for another reader. It keeps the descriptor readable, so no event would mark a hangup.
      else setTimeout(awaitHangup, HANGUP_CHECK_MS).unref();
    });
  }

  /** `undefined` after a hangup, which can come between any two calls. */
  function isCanonical(): boolean | undefined {
    try {
      return runtime.hungUp(channel.fd) ? undefined : backend.getTermios(channel.fd).ICANON;
    } catch {
      return undefined;
    }
  }

  return {
    readsAhead: (backlog) => backlog < readAheadOf(runtime),
    onEnd() {
      const canonical = isCanonical();
      if (canonical === undefined) {
        link.close();
      } else if (canonical) {
        // End of file was typed. The terminal is still there to be written to.
        link.stream.allowHalfOpen = true;
        awaitHangup();
        link.reader.end();
      } else {
        // With VMIN 0, a read of zero only means that nothing has been typed.
        channel.startReading();
      }
    },
    endInput: (done) => done(),
  };
}

// A channel over a user's descriptor: what the end of reading and of writing mean on each end of a terminal.

import { constants } from 'node:os';
import { type Backend, codeOf, PtyError, type Termios } from '@ptykit/api';
import { attempt } from '../attempt';
import { runtimeOf, type WholeRuntime } from '../runtime';
import { Descriptor } from '../terminal/ownership';
import { setTimeout } from '../timers';
import { Channel } from './channel';
import type { WriteCallback } from './writing';

/** How often a subsidiary checks for a hangup behind input that it will never read. */
const HANGUP_CHECK_MS = 100;

const modesOf = ({ backend, fd }: Channel): Termios | undefined =>
  fd < 0 ? undefined : attempt(() => backend.getTermios(fd));

export function typeEndOfFile(manager: Channel, done: WriteCallback): void {
  const modes = modesOf(manager);
  if (modes === undefined) done();
  else manager.writer.typeEndOfFile(modes, done);
}

function openManager(descriptor: Descriptor, runtime: WholeRuntime): Channel {
  const channel: Channel = new Channel(descriptor, runtime, {
    kind: 'stream',
    isManager: true,
    onEnd: () => channel.close(),
    endInput: (done) => typeEndOfFile(channel, done),
  });
  return channel;
}

function openSubsidiary(descriptor: Descriptor, runtime: WholeRuntime): Channel {
  const channel: Channel = new Channel(descriptor, runtime, {
    kind: 'stream',
    isManager: false,
    onEnd() {
      const modes = runtime.hungUp(channel.fd) ? undefined : modesOf(channel);
      if (modes === undefined) {
        channel.close();
        return;
      }
      // In canonical mode, end of file was typed, and the terminal can still be written to. Otherwise VMIN is 0, and a
      // read of zero only means that nothing has been typed.
      if (modes.ICANON) {
        channel.stream.allowHalfOpen = true;
        channel.reader.end();
      }
      channel.reader.start();
    },
    onStall() {
      if (!channel.reader.ended) return;
      if (runtime.hungUp(channel.fd)) channel.close();
      // More was typed, which is for another reader. It keeps the descriptor readable, so no event would mark a hangup.
      else setTimeout(() => channel.reader.start(), HANGUP_CHECK_MS).unref();
    },
    endInput: (done) => done(),
  });
  return channel;
}

/** It throws unless `fd` is an end of a terminal. */
function isManager(backend: Backend, fd: number): boolean {
  try {
    backend.ptsname(fd);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'ENOTTY') throw error;
  }
  backend.getTermios(fd);
  return false;
}

export function openEnd(backend: Backend, fd: number): Channel {
  const runtime = runtimeOf(backend);
  const descriptor = Descriptor.of(backend, fd);
  if (descriptor.owner === 'stream' || descriptor.owner === 'child') {
    const message =
      `EEXIST: descriptor ${fd} already belongs to ${descriptor.owner === 'stream' ? 'another stream' : 'a child'}. ` +
      'Use that one, or get a descriptor of your own from openSubsidiary().';
    throw new PtyError(message, { code: 'EEXIST', errno: -constants.errno.EEXIST, syscall: 'watch' });
  }
  const channel = (isManager(backend, fd) ? openManager : openSubsidiary)(descriptor, {
    ...runtime,
    // The user may also give it to `node:child_process`, which makes the open file blocking for all who share it.
    read: (_fd, into, exhaust) => runtime.whileNonBlocking(fd, () => runtime.read(fd, into, exhaust)),
    write: (_fd, bytes) => runtime.whileNonBlocking(fd, () => runtime.write(fd, bytes)),
  });
  channel.reader.readAhead = runtime.output.readAhead;
  return channel;
}

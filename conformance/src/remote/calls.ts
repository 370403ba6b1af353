import { readSync, writeSync } from 'node:fs';
import { systemError } from '@ptykit/sys';
import type { Addon } from '@ptykit/sys/dist/addon-system.js';
import type { Description } from './description';
import type { Numbering } from './numbering';
import { encodeCall, framed, MAX_MESSAGE, MessageReader } from './wire';

/** agent/host_calls.cc, and the calls of agent/worker.cc. One that fails returns the negative errno. */
interface HostCalls {
  readFile(path: string): Buffer | number;
  readAt(path: string, position: number, into: Uint8Array): number;
  writeFile(path: string, content: Uint8Array): number;
  readLink(path: string): string | number;
  readDirectory(path: string): string[] | number;
  realPath(path: string): string | number;
  makeTemporaryFolder(prefix: string): string | number;
  makeFifo(path: string): number;
  unlink(path: string): number;
  removeFolder(path: string): number;
  chown(path: string, uid: number, gid: number): number;
  chmod(path: string, mode: number): number;
  getpid(): number;
  getuid(): number;
  geteuid(): number;
  getegid(): number;
  seteuid(uid: number): number;
  becomeUser(uid: number, gid: number): number;
  freeDescriptors(limit: number): number[] | number;
  startShell(script: string, argument: string): [pid: number, output: number] | number;
  leadSession(): number;
  limitDescriptors(count: number): number;
  limitTerminals(count: number): number;
  checkWatchable(fd: number): number;
  setInterest(fd: number, events: number, id: number, usePoll: boolean): number;
  resumeWatching(usePoll: boolean): number;
}

/** What the addon does with Node-API itself, and so is not in the core's table. */
export type FrontCalls = Pick<Addon, 'watch' | 'setInterest' | 'setRef' | 'unwatch' | 'setHeld' | 'setHolding'>;

export type AgentCalls = Omit<Addon, keyof FrontCalls | 'constants' | 'termios'> & HostCalls;

function readExactly(fd: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size; ) {
    const count = readSync(fd, bytes, at, size - at, null);
    // The process that started this one has gone.
    if (count === 0) process.exit(1);
    at += count;
  }
  return bytes;
}

function roundTrip(fd: number, call: Buffer): MessageReader {
  const bytes = framed(call);
  for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at);
  return new MessageReader(readExactly(fd, readExactly(fd, 4).readUInt32LE()));
}

/** Each call that the agent has, as a blocking round trip on `fd`. A negative result is this machine's errno. */
export function agentCalls(fd: number, description: Description, numbering: Numbering): AgentCalls {
  const calls = Object.entries(description.calls).map(([name, letters], index) => {
    const call = (...args: unknown[]): unknown => {
      const request = encodeCall(index, letters, args);
      if (request.length > MAX_MESSAGE) throw systemError('EMSGSIZE', name);
      const reply = roundTrip(fd, request);
      const result = reply.value();
      for (const [at, argument] of args.entries()) {
        if (argument instanceof Uint8Array && letters[at] !== 'i') argument.set(reply.bytes());
      }
      return typeof result === 'number' && result < 0 ? -numbering.errnoHere(-result) : result;
    };
    return [name, call];
  });
  return Object.fromEntries(calls);
}

import { constants } from 'node:fs';
import type { Readable } from 'node:stream';
import type { ExitStatus, PtyProcess } from 'ptykit';
import { expectEqual, expectFields, expectOneOf, Mismatch, show } from '../harness/expect';
import type { Fixture } from '../harness/fixture';

export type End = 'manager' | 'subsidiary';

export const ALL_BYTES = String.fromCharCode(...Array(256).keys());

/**
 * The arguments for a shell that controls jobs. Most need -i for that. NetBSD's ignores -i beside -c, and OpenBSD's turns
 * job control off for a -m on its command line.
 */
export const controllingJobs = (script: string): string[] => ['-ic', `set -m; ${script}`];

/** Gathers a stream's text, and starts it flowing. */
export function collect(stream: Readable): () => string {
  let text = '';
  stream.on('data', (chunk: string) => {
    text += chunk;
  });
  return () => text;
}

/** Waits until the text so far matches. */
export function sees(t: Fixture, text: () => string, pattern: RegExp): Promise<RegExpExecArray> {
  const match = (): RegExpExecArray | undefined => pattern.exec(text()) ?? undefined;
  return t.until(`output that matches ${pattern}`, match, () => show(text()));
}

export function exitOf(t: Fixture, child: PtyProcess): Promise<ExitStatus> {
  return t.wait('the child to exit', child.exited);
}

/** All that is left in a stream, up to its end. */
export async function readToEnd(t: Fixture, stream: Readable): Promise<string> {
  const text = collect(stream);
  stream.resume();
  const ended = (): true | undefined => stream.readableEnded || undefined;
  await t.until('the end of the output', ended, () => `no end after ${show(text())}`);
  return text();
}

export async function expectOutput(t: Fixture, child: PtyProcess, expected: string): Promise<void> {
  expectEqual('the output', await readToEnd(t, child), expected);
}

/** For a case in a session of its own, which starts with no terminal. */
export function expectNoControllingTerminal(t: Fixture): void {
  try {
    t.open('/dev/tty', constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch {
    return;
  }
  throw new Mismatch("the caller's controlling terminal", 'none', 'one, since /dev/tty opens');
}

/** Opens files until no descriptor is left, and returns them. */
export function useUpDescriptors(t: Fixture): number[] {
  const taken: number[] = [];
  for (;;) {
    try {
      taken.push(t.open('/dev/null', constants.O_RDONLY));
    } catch {
      return taken;
    }
  }
}

/** For a descriptor that was revoked. DragonFly says EBADF to a read, though its manual promises the end of file. */
export function expectCutOff(t: Fixture, fd: number): void {
  const { count, stop } = t.os.read(fd, Buffer.alloc(1));
  const outcome = count > 0 ? 'data' : stop === 'EAGAIN' ? 'it waits for input' : stop;
  expectOneOf('a read after the revoke', outcome, ['zero', 'EIO', 'ENXIO', 'EBADF']);
  expectFields('a write after the revoke', t.os.write(fd, Buffer.from('x')), { count: 0 });
}

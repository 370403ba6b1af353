import { constants } from 'node:fs';
import { constants as osConstants } from 'node:os';
import { type Case, contract, manual, posix } from '../harness/case';
import { expectEqual, expectError, expectFields } from '../harness/expect';
import type { Fixture } from '../harness/fixture';

const { O_RDONLY, O_NOCTTY, O_NONBLOCK } = constants;
/** Far above any limit, since a number that was just closed could be another thread's by now. */
const NOT_OPEN = 1_000_000_000;
const SIZE = { cols: 80, rows: 24 };

interface Descriptor {
  noun: string;
  open(t: Fixture): number;
}

const DESCRIPTORS = {
  closed: { noun: 'a closed descriptor', open: () => NOT_OPEN },
  file: {
    noun: 'a file',
    open(t) {
      const path = t.temporaryPath();
      t.os.writeFile(path, '');
      return t.open(path);
    },
  },
  pipe: {
    noun: 'a pipe',
    open(t) {
      const path = t.temporaryPath();
      t.os.makeFifo(path);
      return t.open(path, O_RDONLY | O_NONBLOCK);
    },
  },
  device: { noun: '/dev/null', open: (t) => t.open('/dev/null') },
  subsidiary: { noun: 'a subsidiary', open: (t) => t.openpty().subsidiary },
} satisfies Record<string, Descriptor>;

interface Call {
  spec: string;
  call(t: Fixture, fd: number): unknown;
  errors: Partial<Record<keyof typeof DESCRIPTORS, string>>;
}

const notTerminal = (code: string): Call['errors'] => ({ closed: 'EBADF', file: code, pipe: code, device: code });
const notManager = (code: string): Call['errors'] => ({ ...notTerminal(code), subsidiary: code });

// biome-ignore format: a table
const CALLS: Record<string, Call> = {
  grant: { spec: posix('XSH grantpt'), errors: notManager('EINVAL'), call: (t, fd) => t.pty.grant(fd) },
  unlock: { spec: posix('XSH unlockpt'), errors: notManager('EINVAL'), call: (t, fd) => t.pty.unlock(fd) },
  ptsname: { spec: posix('XSH ptsname'), errors: notManager('ENOTTY'), call: (t, fd) => t.pty.ptsname(fd) },
  openSubsidiary: { spec: contract('openSubsidiary'), errors: notManager('ENOTTY'), call: (t, fd) => t.openSubsidiary(fd) },
  getSize: { spec: posix('XSH tcgetwinsize'), errors: notTerminal('ENOTTY'), call: (t, fd) => t.pty.getSize(fd) },
  setSize: { spec: posix('XSH tcsetwinsize'), errors: notTerminal('ENOTTY'), call: (t, fd) => t.pty.setSize(fd, SIZE) },
  getTermios: { spec: posix('XSH tcgetattr'), errors: notTerminal('ENOTTY'), call: (t, fd) => t.pty.getTermios(fd) },
  setTermios: { spec: posix('XSH tcsetattr'), errors: notTerminal('ENOTTY'), call: (t, fd) => t.pty.setTermios(fd, { ECHO: false }) },
  close: { spec: posix('XSH close'), errors: { closed: 'EBADF' }, call: (t, fd) => t.pty.close(fd) },
};

function casesFor([name, { spec, call, errors }]: [string, Call]): Case[] {
  return Object.entries(errors).map(([kind, code]) => {
    const { noun, open }: Descriptor = DESCRIPTORS[kind as keyof typeof DESCRIPTORS];
    return {
      id: `errors/${name}-${kind}`,
      title: `${name} on ${noun} is ${code}`,
      spec,
      run(t) {
        const fd = open(t);
        expectError(name, code, () => call(t, fd));
      },
    };
  });
}

export const errors: Case[] = [
  ...Object.entries(CALLS).flatMap(casesFor),
  {
    id: 'errors/unlock-read-only',
    title: 'unlock on a read-only manager is EBADF',
    spec: posix('XSH unlockpt'),
    needs: ['readOnlyManager'],
    run(t) {
      const manager = t.openpt(O_RDONLY | O_NOCTTY);
      expectError('unlock', 'EBADF', () => t.pty.unlock(manager));
    },
  },
  {
    id: 'errors/read-only-otherwise-works',
    title: 'grant and ptsname accept a read-only manager',
    spec: manual('grantpt(3), ptsname(3)'),
    needs: ['readOnlyManager'],
    run(t) {
      const manager = t.openpt(O_RDONLY | O_NOCTTY);
      t.pty.grant(manager);
      expectEqual('the owner', t.os.stat(t.pty.ptsname(manager)).uid, t.os.getuid());
    },
  },
  {
    id: 'errors/fields',
    title: "an error is a PtyError with errno and syscall, as Node's own have",
    spec: contract('PtyError'),
    run(t) {
      const error = expectError('ptsname', 'EBADF', () => t.pty.ptsname(NOT_OPEN));
      expectFields('the error', error, { name: 'PtyError', errno: -osConstants.errno.EBADF, syscall: 'ptsname' });
    },
  },
];

// Which descriptors `ptykit run` passes on, given what another kernel says of them. Linux's are tested at a real shell.
import { expect, test } from 'vitest';
import { createJobControl } from '../../src/policy/job-control.ts';

const constants = { F_GETFD: 1, F_GETFL: 3, FD_CLOEXEC: 1, O_RDONLY: 0, O_WRONLY: 1, O_RDWR: 2, O_NONBLOCK: 4 };
const PATHS = { '/': { mode: 0o040755, dev: 1, ino: 2 }, '/dev/null': { mode: 0o020666, dev: 7, ino: 9 } };

function inheritedAmong(files, name) {
  const system = {
    name,
    constants,
    poll() {},
    readDirectory: () => ['0', '1', '2'],
    fstat: (fd) => files[fd],
    fcntl: (fd, command) =>
      command === constants.F_GETFD ? Number(files[fd].closesOnExec) : (files[fd].flags ?? constants.O_RDWR),
    stat: (path) => PATHS[path],
  };
  return createJobControl(system, { jobs: { isKqueue: (fd) => files[fd].isKqueue === true } }).inherited();
}

// As FreeBSD 12.1 reports them.
const kqueue = (closesOnExec) => ({ mode: 0o010000, dev: 0, ino: 0, closesOnExec, isKqueue: true });
const pipeEnd = (ino, closesOnExec = true) => ({ mode: 0o010000, dev: 38, ino, closesOnExec });

test('a kqueue is not passed on, even without close-on-exec, since no fork keeps one', () => {
  expect(inheritedAmong({ 3: kqueue(false), 63: pipeEnd(200, false) })).toEqual([63]);
});

test("the host's own pipes are told from the shell's, where both ends read and write", () => {
  const own = { 3: kqueue(true), 4: pipeEnd(217), 5: pipeEnd(218), 6: pipeEnd(219), 9: pipeEnd(220) };
  expect(inheritedAmong({ ...own, 7: pipeEnd(200), 8: pipeEnd(202) })).toEqual([7, 8]);
});

test('on illumos the ends of a pipe share an inode, and the next pipe has the next', () => {
  const port = { mode: 0o160000, dev: 1, ino: 0, closesOnExec: true };
  const files = { 3: port, 4: pipeEnd(217), 5: pipeEnd(217), 7: pipeEnd(200), 8: pipeEnd(201) };
  expect(inheritedAmong(files, 'illumos')).toEqual([7, 8]);
});

const nonBlocking = (file) => ({ ...file, flags: constants.O_RDWR | constants.O_NONBLOCK });

test("on OpenBSD, where no pipe has an inode, the shell's pipes are passed on and libuv's are not", () => {
  const end = (closesOnExec = true) => ({ mode: 0o010000, dev: 0, ino: 0, closesOnExec });
  const own = { 3: kqueue(true), 4: end(), 5: end(), 6: nonBlocking(end()), 7: nonBlocking(end()) };
  // bash counts down from 63, and zsh up from 11, where Node marks them close-on-exec.
  expect(inheritedAmong({ ...own, 62: end(false), 63: end(false) })).toEqual([62, 63]);
  expect(inheritedAmong({ ...own, 11: end(), 12: end() })).toEqual([11, 12]);
  expect(inheritedAmong({ ...own, 6: end(), 8: nonBlocking(end()) })).toContain(6);
});

test.for(Object.keys(PATHS))("each loop's placeholder on %s is kept back, and the shell's own is passed on", (path) => {
  const opened = { ...PATHS[path], closesOnExec: true, flags: constants.O_RDONLY };
  const signalPipe = (fd) => ({ [fd]: nonBlocking(pipeEnd(fd)), [fd + 1]: nonBlocking(pipeEnd(fd + 1)) });
  const first = { 3: kqueue(true), 4: pipeEnd(217), 5: pipeEnd(218), ...signalPipe(7), 9: opened };
  const second = { 11: kqueue(true), ...signalPipe(12), 14: opened };
  expect(inheritedAmong({ ...first, ...second, 6: opened, 10: opened })).toEqual([6, 10]);
});

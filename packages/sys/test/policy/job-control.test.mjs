// Which descriptors `ptykit run` passes on, given what another kernel says of them. Linux's are tested at a real shell.
import { expect, test } from 'vitest';
import { createJobControl } from '../../src/policy/job-control.ts';

const constants = { F_GETFD: 1, F_GETFL: 3, FD_CLOEXEC: 1, O_RDONLY: 0, O_WRONLY: 1, O_RDWR: 2 };

function inheritedAmong(files) {
  const system = {
    constants,
    poll() {},
    readDirectory: () => ['0', '1', '2'],
    fstat: (fd) => files[fd],
    fcntl: (fd, command) => (command === constants.F_GETFD ? Number(files[fd].closesOnExec) : constants.O_RDWR),
  };
  return createJobControl(system, { jobs: {} }).inherited();
}

// As FreeBSD 12.1 reports them.
const kqueue = (closesOnExec) => ({ mode: 0o010000, dev: 0, ino: 0, closesOnExec });
const pipeEnd = (ino, closesOnExec = true) => ({ mode: 0o010000, dev: 38, ino, closesOnExec });

test('a kqueue is not passed on, even without close-on-exec, since no fork keeps one', () => {
  expect(inheritedAmong({ 3: kqueue(false), 63: pipeEnd(200, false) })).toEqual([63]);
});

test("the host's own pipes are told from the shell's, where both ends read and write", () => {
  const own = { 3: kqueue(true), 4: pipeEnd(217), 5: pipeEnd(218), 6: pipeEnd(219), 9: pipeEnd(220) };
  expect(inheritedAmong({ ...own, 7: pipeEnd(200), 8: pipeEnd(202) })).toEqual([7, 8]);
});

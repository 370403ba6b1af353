// The failures under gVisor that `--libc` cannot show, each with the question in kernel.c that it rests on.
const CASES_OF_QUESTION = {
  intr: ['sessions/intr', 'sessions/intr-changed', 'sessions/intr-ends-child'],
  quit: ['sessions/quit'],
  susp: ['sessions/susp', 'sessions/susp-stops-job'],
  winch: ['sessions/winch'],
  dev_tty: ['sessions/controlling-terminal', 'spawn/closed-descriptors'],
  foreground: ['sessions/foreground-leader', 'sessions/foreground-name', 'sessions/foreground-job'],
  leader_exit: ['sessions/leader-exit'],
  manager_close: ['end/subsidiary-stream'],
  subsidiary_close: ['end/subsidiary-closes', 'end/reopen', 'end/manager-stream'],
  second_eof: ['spawn/end-of-input'],
};

export const RESTS_ON = Object.fromEntries(
  Object.entries(CASES_OF_QUESTION).flatMap(([question, ids]) => ids.map((id) => [id, question])),
);

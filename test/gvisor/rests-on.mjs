// The failures under gVisor that `--libc` cannot show, each with the question in kernel.c that it rests on.
const CASES_OF_QUESTION = {
  intr: ['sessions/intr', 'sessions/intr-changed', 'sessions/intr-ends-child', 'paste/interrupt'],
  quit: ['sessions/quit'],
  susp: ['sessions/susp', 'sessions/susp-stops-job'],
  winch: ['sessions/winch', 'sessions/winch-behind-input'],
  dev_tty: ['sessions/controlling-terminal', 'control/terminal-without-descriptors', 'control/input-on-dev-tty'],
  foreground: [
    'sessions/foreground-leader',
    'sessions/foreground-name',
    'sessions/foreground-job',
    'sessions/foreground-name-after-leader',
    'spawn/closed-descriptors',
    'control/terminate-foreground-job',
  ],
  leader_exit: ['sessions/leader-exit'],
  manager_close: ['end/subsidiary-stream'],
  subsidiary_close: ['end/subsidiary-closes', 'end/reopen', 'end/manager-stream', 'end/subsidiary-stream-output'],
  eof: ['spawn/end-of-input', 'input/paste-with-echo', 'input/paste-without-echo', 'input/end-after-backslash'],
  release: ['spawn/own-pair-after-failure'],
  flush: ['input/flush-frees-writer', 'settings/when-flush-manager'],
};

export const RESTS_ON = Object.fromEntries(
  Object.entries(CASES_OF_QUESTION).flatMap(([question, ids]) => ids.map((id) => [id, question])),
);

import { parseArgs } from 'node:util';
import type { RemoteOptions } from './remote/runner';
import { DEFAULT_DEADLINE_MS } from './suite';
import type { TargetOptions } from './targets/target';

export const USAGE = `Usage: ptykit-conformance [options]

Checks how pseudo-terminals behave. The default is ptykit's own backend for this system.

  --backend MODULE    test this backend: a path or a package name
  --libc              test the bare C library instead (needs koffi)
  --simulate SYSTEM   test on a simulated kernel, over Linux:
                      illumos, freebsd, netbsd, openbsd, dragonfly or darwin
  --seed NUMBER       give that kernel a hostile schedule
  --write-agent DIR   write the source of the agent for --remote, and do nothing else
  --remote COMMAND    test the system on which this shell command starts the agent
  --start-deadline MS the time for that agent to start (default: the deadline)
  --driver NAME       addon or ffi
  --grep PATTERN      run only the cases whose id or title matches this regular expression
  --deadline MS       the time for each case (default ${DEFAULT_DEADLINE_MS})
  --baseline FILE     an earlier --json report, whose failures are shown as known
  --json, --markdown, --junit
                      print the report in that format
  -h, --help

Exit status: 0 if all that ran passed, 1 if a case failed or nothing ran. A known failure counts as a pass.
`;

const FORMATS = ['json', 'markdown', 'junit'] as const;
const LONGEST_DEADLINE_MS = 3_600_000;

export interface Command {
  help: boolean;
  target: TargetOptions;
  remote: RemoteOptions | undefined;
  /** Where to write the agent. */
  agentFolder: string | undefined;
  driver: string | undefined;
  pattern: RegExp;
  deadlineMs: number;
  baseline: string | undefined;
  format: (typeof FORMATS)[number] | 'text';
}

function millisecondsOf(option: string, text: string | number): number {
  const ms = Number(text);
  if (Number.isInteger(ms) && ms >= 1 && ms <= LONGEST_DEADLINE_MS) return ms;
  throw new Error(`${option} must be 1 to ${LONGEST_DEADLINE_MS} milliseconds, not ${JSON.stringify(text)}.`);
}

export function parseCommandLine(args: string[]): Command {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values } = parseArgs({
    args,
    options: {
      ...{ backend: text, simulate: text, seed: text, driver: text, grep: text, deadline: text, baseline: text },
      ...{ remote: text, 'start-deadline': text, 'write-agent': text },
      ...{ libc: flag, json: flag, markdown: flag, junit: flag, help: { ...flag, short: 'h' } },
    },
  });
  const { backend, simulate, driver, libc, baseline, grep = '', deadline = DEFAULT_DEADLINE_MS, help = false } = values;

  const [format = 'text', ...otherFormats] = FORMATS.filter((name) => values[name]);
  if (otherFormats.length > 0) throw new Error('Choose one of --json, --markdown and --junit.');
  if (libc && (backend ?? simulate ?? driver) !== undefined) {
    throw new Error('--libc tests the C library itself, so it takes no --backend, --simulate or --driver.');
  }
  const seed = values.seed === undefined ? undefined : Number(values.seed);
  if (seed !== undefined && simulate === undefined)
    throw new Error('--seed is for a simulated kernel, so it needs --simulate.');
  if (values.seed !== undefined && !/^\d{1,9}$/.test(values.seed)) {
    throw new Error(`--seed must be a whole number of at most nine digits, not ${JSON.stringify(values.seed)}.`);
  }
  if (backend === '') throw new Error('--backend needs a path or a package name.');
  if (driver !== undefined && driver !== 'addon' && driver !== 'ffi') {
    throw new Error(`--driver must be addon or ffi, not ${JSON.stringify(driver)}.`);
  }
  const deadlineMs = millisecondsOf('--deadline', deadline);
  const { remote: command, 'start-deadline': startDeadline, 'write-agent': agentFolder } = values;
  if (agentFolder === '') throw new Error('--write-agent needs a folder.');
  if (agentFolder !== undefined && !help && Object.keys(values).length > 1) {
    throw new Error('--write-agent runs no case, so it takes no other option.');
  }
  if (command?.trim() === '') throw new Error('--remote needs a command that starts the agent.');
  if (command === undefined && startDeadline !== undefined) throw new Error('--start-deadline needs --remote.');
  if (command !== undefined && (libc || simulate !== undefined || driver === 'ffi')) {
    throw new Error(
      "--remote runs the addon's code on a real kernel, so it takes no --libc, --simulate or --driver ffi.",
    );
  }
  const startDeadlineMs = millisecondsOf('--start-deadline', startDeadline ?? deadline);
  return {
    help,
    target: { backend, libc, simulate, seed },
    remote: command === undefined ? undefined : { command, startDeadlineMs },
    agentFolder,
    driver,
    pattern: new RegExp(grep),
    deadlineMs,
    baseline,
    format,
  };
}

import { readFileSync } from 'node:fs';
import type { Result } from './harness/case';
import { type Compared, type Report, type Subject, systemOf } from './reports/report';

const STATUSES: readonly unknown[] = ['pass', 'fail', 'skip'];
const TIMED_OUT = /^the deadline of \d+ ms passed/;
const SHORTEST_DEADLINE_MS = 2000;

function isResult(value: unknown): value is Result {
  const { id, status } = (value ?? {}) as Record<string, unknown>;
  return typeof id === 'string' && STATUSES.includes(status);
}

/** PowerShell's `>` writes UTF-16, and some editors add a BOM. JSON begins with ASCII, so a zero byte tells too. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  if (!isBigEndian && !(first === 0xff && second === 0xfe) && second !== 0) return new TextDecoder().decode(bytes);
  const units = bytes.subarray(0, bytes.length & ~1);
  return (isBigEndian ? units.swap16() : units).toString('utf16le').replace(/^\uFEFF/, '');
}

function readReport(path: string): Partial<Report> & Pick<Report, 'cases'> {
  const refusal = (reason: string): Error =>
    new Error(`--baseline needs the output of an earlier run with --json, and ${JSON.stringify(path)} ${reason}.`);
  let report: { cases?: unknown } | null;
  try {
    report = JSON.parse(decode(readFileSync(path)));
  } catch (error) {
    throw refusal(error instanceof SyntaxError ? 'is not JSON' : `cannot be read (${(error as Error).message})`);
  }
  const cases = report?.cases;
  if (!Array.isArray(cases)) throw refusal('has no list of cases');
  const odd = cases.findIndex((value) => !isResult(value));
  if (odd >= 0) throw refusal(`has no id or no status in case ${odd + 1}`);
  return { ...report, cases };
}

/** The failures of an earlier report. */
export class Baseline {
  readonly #failures: ReadonlyMap<string, Result>;
  readonly #subject: Partial<Subject>;

  constructor(path: string) {
    const { cases, ...subject } = readReport(path);
    this.#subject = subject;
    const failures = cases.filter(({ status }) => status === 'fail');
    this.#failures = new Map(failures.map((result) => [result.id, result]));
  }

  /** What to tell the user if the failures are another system's, and so may hide this one's. */
  noticeFor(subject: Subject): string | undefined {
    const { system, simulated = false, remote } = this.#subject;
    if (typeof system !== 'string') return undefined;
    const otherKernel = remote && subject.remote && remote.release !== subject.remote.release;
    if (system === subject.system && simulated === subject.simulated && !otherKernel) return undefined;
    const then = systemOf({ system, simulated, ...(remote && { remote }) });
    return `The baseline is from another system: it ran on ${then}, and this run is on ${systemOf(subject)}.`;
  }

  /** Waiting in full for what did not come last time would be most of a run. */
  deadlineFor(id: string, deadlineMs: number): number {
    if (!TIMED_OUT.test(String(this.#failures.get(id)?.reason))) return deadlineMs;
    return Math.min(deadlineMs, Math.max(SHORTEST_DEADLINE_MS, Math.ceil(deadlineMs / 5)));
  }

  compare(result: Result): Compared {
    const failedBefore = this.#failures.has(result.id);
    if (result.status === 'fail') return { ...result, baseline: failedBefore ? 'known' : 'new' };
    return result.status === 'pass' && failedBefore ? { ...result, baseline: 'fixed' } : result;
  }
}

import { readFileSync } from 'node:fs';
import type { Result } from './harness/case';
import type { Compared } from './reports/report';

const STATUSES: readonly unknown[] = ['pass', 'fail', 'skip'];
const TIMED_OUT = /^the deadline of \d+ ms passed/;
const SHORTEST_DEADLINE_MS = 2000;

function isResult(value: unknown): value is Result {
  const { id, status } = (value ?? {}) as Record<string, unknown>;
  return typeof id === 'string' && STATUSES.includes(status);
}

function readCases(path: string): Result[] {
  const refusal = (reason: string): Error =>
    new Error(`--baseline needs the output of an earlier run with --json, and ${JSON.stringify(path)} ${reason}.`);
  let report: { cases?: unknown } | null;
  try {
    report = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    throw refusal(error instanceof SyntaxError ? 'is not JSON' : `cannot be read (${(error as Error).message})`);
  }
  const cases = report?.cases;
  if (!Array.isArray(cases)) throw refusal('has no list of cases');
  const odd = cases.findIndex((value) => !isResult(value));
  if (odd >= 0) throw refusal(`has no id or no status in case ${odd + 1}`);
  return cases;
}

/** The failures of an earlier report. */
export class Baseline {
  readonly #failures: ReadonlyMap<string, Result>;

  constructor(path: string) {
    const failures = readCases(path).filter(({ status }) => status === 'fail');
    this.#failures = new Map(failures.map((result) => [result.id, result]));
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

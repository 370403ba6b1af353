import { fileURLToPath } from 'node:url';
import { type Backend, checkInteger, checkOptions, invalidType } from '@ptykit/api';
import { CASES, DEFAULT_DEADLINE_MS, loadTarget, runCase } from './suite';
import type { Target } from './targets/target';

export interface ConformanceOptions {
  /**
   * A module's path, URL or package name, or a backend itself. The default is ptykit's own for this system.
   * The few cases that need a process of their own can load only a module, and are skipped for an object.
   */
  backend?: string | URL | Backend | undefined;
  /** Milliseconds for each case. The default is 10,000. */
  deadline?: number | undefined;
}

/** `test` from vitest or node:test. */
export type TestFunction = (
  name: string,
  options: { timeout: number },
  run: (context: { skip(reason?: string): unknown }) => Promise<void>,
) => unknown;

/** Registers every case as a test. */
export function registerConformance(test: TestFunction, options: ConformanceOptions = {}): void {
  if (typeof test !== 'function') throw invalidType('test', 'the test function of vitest or node:test', test);
  checkOptions('options', options, ['backend', 'deadline']);
  const backend = options.backend instanceof URL ? fileURLToPath(options.backend) : options.backend;
  if (backend === null || !['undefined', 'string', 'object'].includes(typeof backend)) {
    throw invalidType('backend', 'a module name, a URL or a backend', backend);
  }
  const deadlineMs = checkInteger('deadline', options.deadline ?? DEFAULT_DEADLINE_MS, 1, 3_600_000);
  let target: Promise<Target> | undefined;
  for (const testCase of CASES) {
    // The host's own limit is a last resort, since it would not clean up.
    test(`${testCase.id}: ${testCase.title}`, { timeout: 60_000 + 4 * deadlineMs }, async (context) => {
      target ??= loadTarget({ backend });
      const { status, reason, spec } = await runCase(testCase, await target, deadlineMs);
      if (status === 'skip') context.skip(reason);
      if (status === 'fail') throw new Error(`${reason}\nclause:   ${spec}`);
    });
  }
}

import type { Capabilities } from '@ptykit/api';
import type { Fixture } from './fixture';

/** A capability that the backend must declare, or `'root'`. */
export type Need = Exclude<keyof Capabilities, 'canonicalLineLimit'> | 'root';

/**
 * A new process for a case that changes what the whole process shares. Each leads a session that has no terminal.
 * The last two also have few descriptors, or few terminals, to use up.
 */
export type Isolation = 'session' | 'few-descriptors' | 'few-terminals';

export interface Case {
  /** `group/name`. It never changes, since people compare reports. */
  readonly id: string;
  readonly title: string;
  /** The clause that it checks. */
  readonly spec: string;
  readonly needs?: readonly Need[];
  readonly isolation?: Isolation;
  run(t: Fixture): void | Promise<void>;
}

export interface Outcome {
  status: 'pass' | 'fail' | 'skip';
  reason?: string;
}

export type Result = Pick<Case, 'id' | 'title' | 'spec'> & Outcome;

const CONTRACT = 'ptykit contract';

export const posix = (clause: string): string => `POSIX.1-2024 ${clause}`;
export const manual = (page: string): string => `manual page ${page}`;
/** For what the standard and the manuals leave open. */
export const contract = (clause: string): string => `${CONTRACT}: ${clause}`;
export const isContract = (spec: string): boolean => spec.startsWith(CONTRACT);

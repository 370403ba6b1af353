// Each of our types can stand for node-pty's, and node-pty's for ours, with no member missing or added.
import type * as ours from 'node-pty';
import type * as theirs from 'real-node-pty';

type Same<A, B> = [Required<A>, keyof A, A] extends [Required<B>, keyof B, B]
  ? [Required<B>, keyof B, B] extends [Required<A>, keyof A, A]
    ? true
    : false
  : false;

export const same: [
  Same<ours.IPty, theirs.IPty>,
  Same<Parameters<ours.IPty['resize']>, Parameters<theirs.IPty['resize']>>,
  Same<ours.IBasePtyForkOptions, theirs.IBasePtyForkOptions>,
  Same<ours.IPtyForkOptions, theirs.IPtyForkOptions>,
  Same<ours.IWindowsPtyForkOptions, theirs.IWindowsPtyForkOptions>,
  Same<ours.IDisposable, theirs.IDisposable>,
  Same<ours.IEvent<string>, theirs.IEvent<string>>,
  Same<typeof ours, typeof theirs>,
] = [true, true, true, true, true, true, true, true];

// @ts-expect-error: the comparison can fail
export const differs: Same<ours.IPtyForkOptions, theirs.IBasePtyForkOptions> = true;

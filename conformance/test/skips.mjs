// The cases that each simulated kernel skips. Every other case must pass, so that none can drop out unnoticed.
import { execFileSync } from 'node:child_process';
import { BSDS, SYSTEMS } from './support.mjs';

const isRoot = process.geteuid() === 0;
const inTtyGroup = () => execFileSync('id', ['-Gn'], { encoding: 'utf8' }).split(/\s/).includes('tty');

// biome-ignore format: a table
const SKIPS = [
  { on: SYSTEMS, ids: ['control/waiting-for-input', 'settings/kept-while-closed'] },
  { on: BSDS, ids: ['end/output-queued'] },
  { on: ['freebsd', 'openbsd'], ids: ['allocation/foreign-manager'] },
  { on: ['freebsd', 'netbsd', 'openbsd', 'dragonfly'], ids: ['allocation/locked', 'allocation/locked-by-name'] },
  { on: ['netbsd', 'openbsd', 'dragonfly'], ids: ['errors/read-only-otherwise-works', 'errors/unlock-read-only'] },
  { on: ['openbsd'], ids: ['editing/longest-line'] },
  { on: ['illumos'], ids: [
    'openpty/earlier-user', 'revoke/file', 'revoke/missing', 'revoke/open-descriptors', 'revoke/reopen', 'revoke/stream',
  ] },
  { on: isRoot ? [] : SYSTEMS, ids: [
    'grant/changed-owner', 'grant/group-write-refused', 'grant/not-effective-user', 'grant/not-permitted',
    'grant/other-group', 'grant/real-user',
  ] },
  { on: isRoot || inTtyGroup() ? [] : ['dragonfly'], ids: ['grant/group-write', 'openpty/group-write'] },
];

/** Matches the reason for a skip on Linux that a backend's declared capabilities, or the user's rights, account for. */
export const DECLARED = /^needs (the \w+ capability$|root|terminals of its own)/;

export const skipsOn = (system) => SKIPS.flatMap(({ on, ids }) => (on.includes(system) ? ids : []));

// The size and modes that a child starts with.
import { chownSync, statSync } from 'node:fs';
import type { Backend, Size, TermiosChanges } from '@ptykit/api';
import type { OwnedEnds } from '../terminal/pair';
import type { StartPlan } from './plan';

const DEFAULT_SIZE: Required<Size> = { cols: 80, rows: 24, pixelWidth: 0, pixelHeight: 0 };
/** Eight clean bits and real tabs, which not every system starts with, and erasing by character, which none does. */
const PREFERRED_MODES: TermiosChanges = { ISTRIP: false, PARENB: false, CSIZE: 8, TAB3: false, IUTF8: true };

const modesToChange = new WeakMap<Backend, TermiosChanges>();

/** Those of the preferred modes that this system has, and starts without. */
function defaultModes(backend: Backend, subsidiary: number): TermiosChanges {
  let changes = modesToChange.get(backend);
  if (changes === undefined) {
    const initial: Record<string, unknown> = backend.getTermios(subsidiary);
    const differing = Object.entries(PREFERRED_MODES).filter(([name, value]) => (initial[name] ?? value) !== value);
    changes = Object.fromEntries(differing);
    modesToChange.set(backend, changes);
  }
  return changes;
}

/** A pair from the caller keeps the size and modes that it has, unless the options say otherwise. */
export function configure(backend: Backend, subsidiary: number, plan: StartPlan): Required<Size> {
  const modes = plan.pty ? plan.termios : { ...defaultModes(backend, subsidiary), ...plan.termios };
  if (modes !== undefined) backend.setTermios(subsidiary, modes, {});
  const current = plan.pty && !plan.size ? backend.getSize(subsidiary) : undefined;
  if (current !== undefined && (current.cols > 0 || current.rows > 0)) return current;
  const size = { ...DEFAULT_SIZE, ...plan.size };
  backend.setSize(subsidiary, size);
  return size;
}

/** Notes all that a start may change in the caller's pair. The result puts it back, after a start that failed. */
export function remember(backend: Backend, { subsidiary, name }: OwnedEnds, plan: StartPlan): () => void {
  const size = backend.getSize(subsidiary.fd);
  const modes = plan.termios && backend.getTermios(subsidiary.fd);
  const owner = plan.uid === undefined ? undefined : statSync(name).uid;
  return () => {
    try {
      if (owner !== undefined && statSync(name).uid !== owner) chownSync(name, owner, -1);
      backend.setSize(subsidiary.fd, size);
      if (modes !== undefined) backend.setTermios(subsidiary.fd, modes, {});
    } catch {
      // The caller needs to hear why the start failed, more than that the terminal has gone too.
    }
  };
}

import {
  type Backend,
  type BackendInfo,
  type Capabilities,
  checkObject,
  invalidType,
  PtyError,
  RAW,
} from '@ptykit/api';
import { type Spawn, spawnWith } from './child/spawn';
import { BACKEND, PtyStream } from './stream/pty-stream';
import { createDescriptors, type Descriptors } from './terminal/descriptors';

/** All that `ptykit` exports, on one backend. */
export interface Pty extends Descriptors {
  readonly backend: BackendInfo;
  readonly PtyStream: typeof PtyStream;
  readonly spawn: Spawn;
  readonly PtyError: typeof PtyError;
  readonly RAW: typeof RAW;
}

// biome-ignore format: a list of names
const REQUIRED = ['openpt', 'grant', 'unlock', 'ptsname', 'openSubsidiary', 'openpty', 'getSize', 'setSize', 'getTermios', 'setTermios', 'close'];

/** One that stands on an optional member is never claimed without that member. */
function capabilitiesOf(backend: Backend): Capabilities {
  const declared = { ...backend.capabilities };
  const runtime = declared.streams ? backend.runtime : undefined;
  const has = (name: keyof Capabilities, member: unknown): boolean => member !== undefined && declared[name] !== false;
  return Object.freeze({
    ...declared,
    queues: has('queues', backend.pending && backend.discard && backend.flow),
    redirection: has('redirection', runtime?.redirection),
    sessions: has('sessions', runtime?.sessionMembers),
    cwd: has('cwd', runtime?.workingDirectory),
    waitingForInput: has('waitingForInput', runtime?.waitsForInput),
    jobControl: has('jobControl', runtime?.jobControl),
  });
}

function describe(backend: Backend): BackendInfo {
  const { name, system, driver } = backend;
  let copy: Capabilities | undefined;
  return Object.freeze({
    name,
    system,
    driver,
    // Not copied until it is asked for, since a backend may have to open a terminal to know.
    get capabilities() {
      copy ??= capabilitiesOf(backend);
      return copy;
    },
  });
}

/** The same functions as ptykit's own exports, on a backend of your choice. */
export function createPty(backend: Backend): Pty {
  const members = checkObject('backend', backend);
  for (const name of REQUIRED) {
    if (typeof members[name] !== 'function') throw invalidType(`backend.${name}`, 'a function', members[name]);
  }
  checkObject('backend.capabilities', backend.capabilities);
  return {
    ...createDescriptors(backend),
    backend: describe(backend),
    PtyStream: class extends PtyStream {
      static override readonly [BACKEND] = backend;
    },
    spawn: (file: string, args?: unknown, options?: unknown) => spawnWith(backend, file, args, options),
    PtyError,
    RAW,
  };
}

import type { Backend } from '@ptykit/api';
import { createBackend as createBsdBackend } from '@ptykit/backend-bsd';
import { createBackend as createIllumosBackend } from '@ptykit/backend-illumos';
import { createBackend as createLinuxBackend } from '@ptykit/backend-linux';
import type { System } from '@ptykit/sys';
import { checked } from '@ptykit/sys/dist/addon-system.js';
import type { Isolation } from '../harness/case';
import { FEW_DESCRIPTORS, FEW_TERMINALS, OWN_TERMINALS } from '../harness/isolation';
import { osOver } from '../harness/os';
import { Skip } from '../harness/skip';
import { loadPtykit } from '../targets/host';
import { loadBackendModule } from '../targets/module';
import type { Target, TargetOptions } from '../targets/target';
import { type AgentCalls, agentCalls } from './calls';
import type { Description } from './description';
import { remoteHost } from './host';
import { Numbering } from './numbering';
import { remoteSystem } from './system';
import { Watchers } from './watchers';

export interface RemoteTarget extends Target {
  readonly watchers: Watchers;
  /** Changes the worker for good. */
  isolate(isolation: Isolation): void;
}

function isolate(agent: AgentCalls, isolation: Isolation): void {
  checked(agent.leadSession(), 'setsid');
  if (isolation === 'few-descriptors') checked(agent.limitDescriptors(FEW_DESCRIPTORS), 'setrlimit');
  if (isolation === 'few-terminals' && agent.limitTerminals(FEW_TERMINALS) < 0)
    throw new Skip(`needs ${OWN_TERMINALS}`);
}

async function loadBackend(module: TargetOptions['backend'], system: System): Promise<Backend> {
  if (typeof module !== 'string') {
    if (system.name === 'linux') return createLinuxBackend(system);
    return system.name === 'illumos' ? createIllumosBackend(system) : createBsdBackend(system);
  }
  let isRemote = false;
  const backend = await loadBackendModule(module, () => {
    isRemote = true;
    return system;
  });
  // Otherwise a run on this machine would be reported as the target's.
  if (isRemote) return backend;
  throw new Error('The backend makes its calls on this machine. To run it remotely, export createBackend(system).');
}

/** The flags of `openpt` come from the user, who takes them from this machine's `fs.constants`. */
function withOpenFlags(backend: Backend, numbering: Numbering): Backend {
  return new Proxy({} as Backend, {
    has: (_, name) => name in backend,
    get(_, name: keyof Backend) {
      if (name === 'openpt') return (flags: number) => backend.openpt(numbering.openFlagsThere(flags));
      const member = backend[name];
      return typeof member === 'function' ? member.bind(backend) : member;
    },
  });
}

/** Takes this process over: its environment becomes the target's. */
export async function loadRemoteTarget(fd: number, options: TargetOptions, target: Description): Promise<RemoteTarget> {
  const numbering = new Numbering(target);
  const agent = agentCalls(fd, target, numbering);
  const watchers = new Watchers(agent);
  const system = remoteSystem(agent, watchers.calls, target, numbering);
  const backend = await loadBackend(options.backend, system);
  const pty = loadPtykit().createPty(withOpenFlags(backend, numbering));
  const os = osOver(system, remoteHost(agent, system));
  process.env = { ...target.environment };
  return {
    options,
    pty,
    os: { ...os, open: (path, flags) => os.open(path, numbering.openFlagsThere(flags)) },
    runtime: () => backend.runtime,
    isRemote: true,
    watchers,
    isolate: (isolation) => isolate(agent, isolation),
  };
}

import type { Backend, Runtime } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import type { Pty } from 'ptykit';
import { nodeOs, type Os, osOver } from '../harness/os';
import type { Intrude } from '../kernels/allocation';
import { loadHostPackage, loadPtykit } from './host';
import { createLibcBackend } from './libc';
import { loadBackendModule } from './module';

/** What to test. With none of these it is ptykit's own backend for this system. */
export interface TargetOptions {
  backend?: string | Backend | undefined;
  libc?: boolean | undefined;
  /** The system whose kernel to simulate. */
  simulate?: string | undefined;
  /** How many terminals a simulated kernel has. */
  terminalLimit?: number | undefined;
  /** Gives a simulated kernel a hostile schedule. */
  seed?: number | undefined;
}

export interface Target {
  readonly options: TargetOptions;
  readonly pty: Pty;
  readonly os: Os;
  /** The runtime behind `pty`, for what `ptykit run` and `ptykit doctor` ask of a backend. */
  runtime(): Runtime | undefined;
  readonly isRemote?: boolean;
  /** Only a simulated kernel can have somebody open a new subsidiary in the middle of `allocate`. */
  readonly intrude?: Intrude;
}

const loadHostSystem = (): System => loadHostPackage().loadHostSystem();

/** A third party's backend may serve a system that ptykit does not. */
function hostOs(): Os {
  return loadPtykit().backend.name === 'none' ? nodeOs : osOver(loadHostSystem());
}

async function resolveBackend(backend: string | Backend, loadSystem: () => System): Promise<Backend> {
  return typeof backend === 'string' ? loadBackendModule(backend, loadSystem) : backend;
}

async function loadSimulated(name: string, options: TargetOptions): Promise<Target> {
  const { createKernel, createOwnBackend }: typeof import('../simulate') = require('../simulate');
  const { system, intrude } = createKernel(name, loadHostSystem(), options);
  const backend = await resolveBackend(options.backend ?? createOwnBackend(system), () => system);
  // Otherwise a run on the real kernel would be reported as a simulated one.
  if (backend.system !== name) {
    throw new Error(
      `The backend serves ${backend.system}. To run on a simulated kernel, export createBackend(system).`,
    );
  }
  return { options, pty: loadPtykit().createPty(backend), os: osOver(system), runtime: () => backend.runtime, intrude };
}

export async function loadTarget(options: TargetOptions): Promise<Target> {
  if (options.simulate !== undefined) return loadSimulated(options.simulate, options);
  const ptykit = loadPtykit();
  if (options.backend !== undefined) {
    const backend = await resolveBackend(options.backend, loadHostSystem);
    return { options, pty: ptykit.createPty(backend), os: hostOs(), runtime: () => backend.runtime };
  }
  const system = loadHostSystem();
  const pty = options.libc ? ptykit.createPty(createLibcBackend(ptykit.backend)) : ptykit;
  return { options, pty, os: osOver(system), runtime: () => loadHostPackage().createBackend(system).runtime };
}

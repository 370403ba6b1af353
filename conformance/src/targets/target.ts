import type { Backend } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import type { Pty } from 'ptykit';
import { nodeOs, type Os, osOver } from '../harness/os';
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
}

export interface Target {
  readonly options: TargetOptions;
  readonly pty: Pty;
  readonly os: Os;
  /** Only a simulated kernel can have somebody open a new subsidiary in the middle of `allocate`. */
  readonly intrude?: <Result>(allocate: () => Result) => { result: Result; intruder: number };
}

const loadHostSystem = (): System => loadHostPackage().loadHostSystem();

/** A third party's backend may serve a system that ptykit does not. */
function hostOs(): Os {
  return loadPtykit().backend.name === 'none' ? nodeOs : osOver(loadHostSystem());
}

async function resolveBackend(backend: string | Backend, loadSystem: () => System): Promise<Backend> {
  return typeof backend === 'string' ? loadBackendModule(backend, loadSystem) : backend;
}

export async function loadTarget(options: TargetOptions): Promise<Target> {
  const ptykit = loadPtykit();
  if (options.backend !== undefined) {
    return { options, pty: ptykit.createPty(await resolveBackend(options.backend, loadHostSystem)), os: hostOs() };
  }
  const os = osOver(loadHostSystem());
  return { options, pty: options.libc ? ptykit.createPty(createLibcBackend(ptykit.backend)) : ptykit, os };
}

// Simulated kernels, layered over real Linux terminals. This is not part of the package's exports.
import type { Backend } from '@ptykit/api';
import { createBackend as createBsdBackend } from '@ptykit/backend-bsd';
import { createBackend as createIllumosBackend } from '@ptykit/backend-illumos';
import { createTermiosCodec, type System, systemError } from '@ptykit/sys';
import { TABLES } from '@ptykit/sys/dist/ffi.js';
import { createAllocation, type Intrude } from './kernels/allocation';
import { createControls } from './kernels/controls';
import { FACTS, type SimulatedName } from './kernels/facts';
import { createFiles } from './kernels/files';
import { withForeignTerminals } from './kernels/foreign-terminals';
import { createIo } from './kernels/io';
import { Lines } from './kernels/lines';
import type { Machine } from './kernels/machine';
import { type Choice, Schedule } from './kernels/schedule';
import { withStreamHeads } from './kernels/stream-heads';

export interface KernelOptions {
  terminalLimit?: number | undefined;
  /** Multiplies the time for which a last close waits. */
  timeScale?: number | undefined;
  /** Makes the schedule hostile. */
  seed?: number | undefined;
  /** The hostile choices that are made every time, with or without a seed. */
  always?: readonly Choice[] | undefined;
}

export interface Kernel {
  system: System;
  intrude: Intrude;
}

/** What the system reports when no limit was asked for. */
const USUAL_LIMIT = 511;

function createMachine(name: SimulatedName, linux: System, { timeScale = 1, seed, always }: KernelOptions): Machine {
  if (linux.name !== 'linux') throw new Error(`The simulated kernels run over Linux, and this is ${linux.name}.`);
  if (linux.io === undefined) throw new Error('The simulated kernels need the addon driver.');
  const facts = FACTS[name];
  // Users pass the flags of the host's `fs.constants`, so those alone keep their Linux values.
  const { O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = linux.constants;
  const abi = { ...TABLES[name], constants: { ...TABLES[name].constants, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } };
  return {
    facts: { ...facts, lastClose: { ...facts.lastClose, ms: facts.lastClose.ms * timeScale } },
    schedule: new Schedule(seed, always),
    abi,
    codec: createTermiosCodec(abi),
    linux,
    linuxIo: linux.io,
    linuxCodec: createTermiosCodec(linux),
  };
}

function checkName(name: string): SimulatedName {
  if (Object.hasOwn(FACTS, name)) return name as SimulatedName;
  throw new Error(`There is no simulation of ${JSON.stringify(name)}. Choose from ${Object.keys(FACTS).join(', ')}.`);
}

export function createKernel(systemName: string, linux: System, options: KernelOptions = {}): Kernel {
  const name = checkName(systemName);
  const machine = createMachine(name, linux, options);
  const lines = new Lines(machine, options.terminalLimit ?? Number.POSITIVE_INFINITY);
  const { calls, intrude } = createAllocation(machine, lines);
  const system: System = {
    name,
    driver: linux.driver,
    ...machine.abi,
    ...calls,
    ...createControls(machine, lines),
    ...createFiles(machine, lines),
    close: (fd) => lines.close(fd),
    sysctl(setting) {
      if (setting !== machine.facts.limitSysctl) throw systemError('ENOENT', 'sysctl');
      return options.terminalLimit ?? USUAL_LIMIT;
    },
    getuid: linux.getuid,
    groupId: linux.groupId,
    io: createIo(machine, lines),
  };
  const own = machine.facts.streams ? withStreamHeads(machine, lines, system) : system;
  return { system: withForeignTerminals(machine, lines, own), intrude };
}

/** ptykit's own backend for a system, unchanged. */
export function createOwnBackend(system: System): Backend {
  return system.name === 'illumos' ? createIllumosBackend(system) : createBsdBackend(system);
}

import type { Abi, SystemName } from '../system';
import { darwin, dragonfly, freebsd, netbsd, openbsd } from './bsd';
import { illumos, linux } from './system-v';

/** What the addon takes from headers, written out for the ffi driver. They hold for the CPUs in `TABLE_CPUS`. */
export const TABLES: Readonly<Record<SystemName, Abi>> = {
  linux,
  illumos,
  freebsd,
  netbsd,
  openbsd,
  dragonfly,
  darwin,
};

/** Others, such as POWER and MIPS, number their flags and ioctls differently, or have a 32-bit `long`. */
export const TABLE_CPUS: readonly string[] = ['x64', 'arm64', 'riscv64', 'loong64'];

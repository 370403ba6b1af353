import type { Abi, SystemName } from '@ptykit/sys';

export type NumberByName = Readonly<Record<string, number | undefined>>;

/** The fields of uname(3), without the node's name. */
export interface Uname {
  sysname: string;
  release: string;
  version: string;
  machine: string;
}

/** What an agent says of its system, in answer to its first call. */
export interface Description extends Abi {
  system: SystemName;
  uname: Uname;
  /** The letters of each call's parameters, in the order of the calls' numbers. */
  calls: Readonly<Record<string, string>>;
  environment: Readonly<Record<string, string>>;
  errnos: NumberByName;
  signals: NumberByName;
  openFlags: NumberByName;
}

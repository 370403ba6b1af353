// Installed under one of node-pty's names, this package declares what node-pty does and no more. Code that was typed
// against node-pty relies on what is absent too: a mock of the whole module has `spawn` alone.
// These are interfaces, so that they merge with those of a real copy in the same program.
declare module 'node-pty' {
  import type * as ptykit from 'ptykit/node-pty';

  export function spawn(file: string, args: string[] | string, options: IPtyForkOptions | IWindowsPtyForkOptions): IPty;

  export interface IBasePtyForkOptions extends ptykit.IBasePtyForkOptions {}
  export interface IPtyForkOptions extends ptykit.IPtyForkOptions {}
  export interface IWindowsPtyForkOptions extends ptykit.IWindowsPtyForkOptions {}
  export interface IPty extends ptykit.IPty {}
  export interface IDisposable extends ptykit.IDisposable {}
  export interface IEvent<T> extends ptykit.IEvent<T> {}

  export type { INative, IOpenPty, IPtyEnd, IPtyOpenOptions, IUnixPty } from 'ptykit/node-pty';
}

declare module '@lydell/node-pty' {
  export * from 'node-pty';
}

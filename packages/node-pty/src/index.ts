/// <reference path="../aliases.d.ts" preserve="true" />
export type * from 'ptykit/node-pty';
export { createTerminal, default, fork, native, open, spawn } from 'ptykit/node-pty';

// The very same object, so that a `spawn` replaced under one name is replaced under both.
Object.assign(module, { exports: require('ptykit/node-pty') });

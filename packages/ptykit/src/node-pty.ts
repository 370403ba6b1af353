import { backend } from './index';
import * as api from './node-pty/api';
import { windowsApi } from './node-pty/windows';

export { createTerminal, fork, native, open, spawn } from './node-pty/api';
export type * from './node-pty/types';
export { api as default };

// Programs and their tests replace `spawn` on node-pty's exports, and the getters of an ES module would refuse that.
const replaceable = { ...(backend.system === 'win32' ? windowsApi() : api) };
Object.defineProperties(replaceable, { __esModule: { value: true }, default: { value: replaceable } });
Object.assign(module, { exports: replaceable });

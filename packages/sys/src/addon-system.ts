// For the conformance suite, which runs the addon driver over a remote agent. It is not part of the package's exports.
export type { Addon } from './addon/addon';
export { createAddonSystem } from './addon/driver';
export { checked, checkedValue } from './calls';

// What the command, the library and an isolated case share. It is not part of the package's exports.
export { CASES } from './cases';
export { DEFAULT_DEADLINE_MS, runCase, runHere } from './harness/run';
export { loadTarget } from './targets/target';

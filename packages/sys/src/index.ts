export { failure, hasCode, systemError } from './errors';
export { type LoadOptions, loadSystem, type Prebuilts, rethrow } from './load';
export * from './policy/descriptors';
export * from './policy/ownership';
export * from './policy/runtime';
export * from './policy/settings';
export type * from './system';
export { createTermiosCodec, type TermiosCodec } from './termios-codec';

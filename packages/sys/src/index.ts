export * from './common/descriptors';
export * from './common/ownership';
export * from './common/runtime';
export * from './common/settings';
export { failure, hasCode, systemError } from './errors';
export { type LoadOptions, loadSystem, type Prebuilts, rethrow } from './load';
export type * from './system';
export { createTermiosCodec, type TermiosCodec } from './termios-codec';

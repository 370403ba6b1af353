export type * from './backend';
export * from './check';
export * from './error';
export type * from './runtime';
export * from './termios';
export * from './timers';

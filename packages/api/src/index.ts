export type * from './backend';
export * from './backoff';
export * from './check';
export * from './error';
export * from './runtime';
export * from './termios';
export * from './timers';

/**
 * A `spawn` option for `ptykit run` alone, which sets `StartRequest.monitored`. It is registered by name, since the
 * command line is a bundle of its own.
 */
export const MONITORED: unique symbol = Symbol.for('ptykit.monitored');

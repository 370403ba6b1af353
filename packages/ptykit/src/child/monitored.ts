/** A `spawn` option for `ptykit run` alone, which sets `StartRequest.monitored`. */
export const MONITORED: unique symbol = Symbol('monitored');

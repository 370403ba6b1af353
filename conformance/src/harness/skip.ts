/** Thrown by a case that finds it cannot run here. */
export class Skip extends Error {}

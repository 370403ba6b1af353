import { BAUD_RATE, plugInPrinter } from './printer.mjs';

const { path } = plugInPrinter();
console.log(
  `A printer is on ${path}, at ${BAUD_RATE} baud. It knows M104 S200 (heat) and M105 (report). Ctrl-C ends it.`,
);

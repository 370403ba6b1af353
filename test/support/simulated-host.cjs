// Preloaded into every Node.js of a test run, this puts ptykit on a simulated kernel. Nothing is loaded until ptykit is.
const Module = require('node:module');
const { simulate } = require('./simulated.cjs');

const load = Module._load;

Module._load = function (request, parent, ...rest) {
  const exports = load.call(this, request, parent, ...rest);
  const isHostBackend = request === '@ptykit/backend-linux' && parent.filename.includes('/packages/ptykit/dist/');
  return isHostBackend ? simulate(exports) : exports;
};

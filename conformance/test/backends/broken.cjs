// The Linux backend with the fault that FAULT names.
const linux = require('@ptykit/backend-linux');
const { FAULTS } = require('./faults.cjs');

exports.createBackend = (system) => {
  const good = linux.createBackend(system);
  return { ...good, ...FAULTS[process.env.FAULT].change(good, system) };
};

// Times are in milliseconds.
exports.median = (samples) => samples.sort((one, other) => one - other)[samples.length >> 1];

/** The result gives the time since this call, on the clock and on the host's CPU. */
exports.stopwatch = () => {
  const began = performance.now();
  const usage = process.cpuUsage();
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return { wall: performance.now() - began, cpu: (user + system) / 1000 };
  };
};

// `measure.cjs WORKLOAD CONTESTANT` takes one measurement, and prints it as JSON.
const { writeSync } = require('node:fs');
const { WORKLOADS } = require('./workloads.cjs');

const [workload, name] = process.argv.slice(2);
const contestant = require('./contestants.cjs')[name];

async function measure() {
  // Some contestants do not keep the event loop alive while they wait.
  setInterval(() => {}, 60_000);
  const began = performance.now();
  const library = await contestant.load();
  const loading = performance.now() - began;
  writeSync(
    1,
    `${JSON.stringify(await WORKLOADS[workload].run(contestant.adapt(library), { library, began, loading }))}\n`,
  );
  // Others wait for their threads at exit, which is not what is measured.
  process.kill(process.pid, 'SIGKILL');
}

measure();

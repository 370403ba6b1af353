// Turns samples into the tables of docs/performance.md.
import CONTESTANTS from './contestants.cjs';

const MICROSECONDS = { unit: 'µs', scale: 1000 };

/** A target is [contestant, the most that ptykit's ratio to it may be], or [null, the most that its figure may be]. */
// biome-ignore format: a table
export const ROWS = [
  { workload: 'start', metric: 'wall', title: 'Start `/bin/true` to exit', targets: [['beta', 0.4], ['bun', 1.05]], chart: true },
  { workload: 'start-large', metric: 'wall', title: 'The same, host holding 1 GiB', targets: [['beta', 0.1]], chart: true },
  { workload: 'output', metric: 'cpu', title: '32 MiB out, `data` events: host CPU', targets: [['beta', 0.7]], chart: true },
  { workload: 'output', metric: 'wall', title: '32 MiB out, `data` events: wall' },
  { workload: 'onread', metric: 'wall', title: '32 MiB out, `onread`: wall', targets: [['bun', 0.95], ['c', 1.15]], chart: true },
  { workload: 'utf8', metric: 'cpu', title: '32 MiB out as UTF-8 strings: host CPU', chart: true },
  { workload: 'paste', metric: 'cpu', title: '16 MiB pasted: host CPU', targets: [['beta', 0.6]], chart: true },
  { workload: 'paste', metric: 'wall', title: '16 MiB pasted: wall' },
  { workload: 'echo', metric: 'wall', title: 'One key echoed by `cat`', ...MICROSECONDS, targets: [['beta', 0.65]], chart: true },
  { workload: 'echo-flood', metric: 'wall', title: 'The same while another floods', ...MICROSECONDS, chart: true },
  { workload: 'open', metric: 'wall', title: '`openpty` and close', ...MICROSECONDS },
  { workload: 'require', metric: 'wall', title: 'Loading the package', targets: [['beta', 1]] },
  { workload: 'many', metric: 'wall', title: '1,000 terminals: all answer' },
  { workload: 'many', metric: 'threads', title: '1,000 terminals: threads added', unit: '', targets: [[null, 1]] },
  { workload: 'many', metric: 'each', title: '1,000 terminals: memory each', unit: 'KiB', targets: [[null, 16]] },
  { workload: 'many-300', metric: 'wall', title: '300 terminals: all answer' },
  { workload: 'many-3000', metric: 'wall', title: '3,000 terminals: all answer' },
  { workload: 'output-320', metric: 'wall', title: '320 MiB out, `data` events: wall' },
  { workload: 'output', metric: 'peak', title: '32 MiB out: peak memory', unit: 'MiB' },
  { workload: 'output-320', metric: 'peak', title: '320 MiB out: peak memory', unit: 'MiB' },
];

const quantile = (sorted, share) => {
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
};

/** The median and half the interquartile range of the runs that succeeded, and how the others failed. */
export function summarize(results, { workload, metric, scale = 1 }, name) {
  const runs = results[workload]?.[name] ?? [];
  const values = runs.flatMap((run) => (run[metric] === undefined ? [] : [run[metric] * scale])).sort((a, b) => a - b);
  const failures = runs.filter((run) => run.failure);
  const failed = failures.length === 0 ? undefined : `${failures[0].failure} in ${failures.length} of ${runs.length}`;
  if (values.length === 0) return { failed };
  return { median: quantile(values, 0.5), spread: (quantile(values, 0.75) - quantile(values, 0.25)) / 2, failed };
}

export const figure = (value) => (value >= 100 || Number.isInteger(value) ? value.toFixed(0) : value.toPrecision(3));

function cell({ median, spread, failed }) {
  const percent = median > 0 ? Math.round((spread / median) * 100) : 0;
  const measured = median === undefined ? undefined : `${figure(median)}${percent > 0 ? ` ±${percent}%` : ''}`;
  return [measured, failed].filter(Boolean).join('; ');
}

function table(header, rows) {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function renderTables(results) {
  const rows = ROWS.filter(({ workload }) => workload in results);
  const names = Object.keys(CONTESTANTS).filter((name) => rows.some(({ workload }) => name in results[workload]));
  const medianOf = (row, name) => summarize(results, row, name).median;
  const ratio = (row, name) => medianOf(row, 'ptykit') / (name === null ? 1 : medianOf(row, name));
  const shown = (value) => (Number.isFinite(value) ? `${value.toFixed(2)}×` : '');
  const verdict = (row, [name, most]) => {
    const goal = name === null ? `${most} ${row.unit}`.trim() : `${most}× ${CONTESTANTS[name].label}`;
    const value = ratio(row, name);
    return `≤ ${goal}: ${Number.isNaN(value) ? 'not measured' : value <= most ? 'met' : '**missed**'}`;
  };
  const rivals = ['beta', 'bun', 'c'];
  return [
    table(
      ['Workload', 'Unit', ...names.map((name) => CONTESTANTS[name].label)],
      rows.map((row) => [row.title, row.unit ?? 'ms', ...names.map((name) => cell(summarize(results, row, name)))]),
    ),
    table(
      ['ptykit, as a ratio to', ...rivals.map((name) => CONTESTANTS[name].label), 'Targets'],
      rows.map((row) => [
        row.title,
        ...rivals.map((name) => shown(ratio(row, name))),
        (row.targets ?? []).map((target) => verdict(row, target)).join('; '),
      ]),
    ),
  ].join('\n\n');
}

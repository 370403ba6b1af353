// Turns samples into the tables of docs/performance.md.
import CONTESTANTS from './contestants.cjs';

const MICROSECONDS = { unit: 'µs', scale: 1000 };

// biome-ignore format: a table
export const ROWS = [
  { workload: 'first', metric: 'wall', title: 'Load, start `/bin/true`, see it exit', chart: true },
  { workload: 'require', metric: 'wall', title: 'The loading alone' },
  { workload: 'start', metric: 'wall', title: 'A later start, to its exit', chart: true },
  { workload: 'start-large', metric: 'wall', title: 'The same, host holding 1 GiB' },
  { workload: 'loop', metric: 'cpu', title: '60,000 lines from a shell loop: host CPU', chart: true },
  { workload: 'loop', metric: 'wall', title: '60,000 lines from a shell loop: wall' },
  { workload: 'seq', metric: 'cpu', title: '`seq 1000000`: host CPU', chart: true },
  { workload: 'seq', metric: 'wall', title: '`seq 1000000`: wall' },
  { workload: 'cat', metric: 'cpu', title: '32 MiB of lines: host CPU' },
  { workload: 'cat', metric: 'wall', title: '32 MiB of lines: wall' },
  { workload: 'seq-100', metric: 'cpu', title: '100 terminals of 20,000 lines: host CPU', chart: true },
  { workload: 'seq-100', metric: 'wall', title: '100 terminals of 20,000 lines: wall' },
  { workload: 'output', metric: 'cpu', title: '32 MiB raw, `data` events: host CPU', chart: true },
  { workload: 'output', metric: 'wall', title: '32 MiB raw, `data` events: wall' },
  { workload: 'output', metric: 'peak', title: '32 MiB raw: peak memory', unit: 'MiB' },
  { workload: 'onread', metric: 'wall', title: '32 MiB raw, `onread`: wall' },
  { workload: 'utf8', metric: 'cpu', title: '32 MiB raw, not ASCII, as strings: host CPU' },
  { workload: 'paste', metric: 'cpu', title: '16 MiB pasted: host CPU', chart: true },
  { workload: 'paste', metric: 'wall', title: '16 MiB pasted: wall' },
  { workload: 'echo', metric: 'wall', title: 'One key echoed by `cat`', ...MICROSECONDS, chart: true },
  { workload: 'echo-flood', metric: 'wall', title: 'The same while another floods', ...MICROSECONDS },
  { workload: 'open', metric: 'wall', title: '`openpty` and close', ...MICROSECONDS },
  { workload: 'many', metric: 'wall', title: '1,000 terminals: all answer' },
  { workload: 'many', metric: 'threads', title: '1,000 terminals: threads added', unit: '' },
  { workload: 'many', metric: 'each', title: '1,000 terminals: memory each', unit: 'KiB' },
];

/** Each is a workload at its usual size, and at ten times that. */
// biome-ignore format: a table
const GROWTH = [
  { sizes: ['plain-wait', 'plain-wait-x10'], metric: 'cpu', title: '`waitFor` with `plain` over 100,000 lines: host CPU' },
  { sizes: ['kept-results', 'kept-results-x10'], metric: 'kept', title: '10,000 short results of waits: memory kept', unit: 'MiB' },
  { sizes: ['waits-together', 'waits-together-x10'], metric: 'cpu', title: '400 waits that start together: host CPU' },
  { sizes: ['flood', 'flood-x10'], metric: 'cpu', title: '300,000 coloured lines, with no wait: host CPU' },
  { sizes: ['flood-wait', 'flood-wait-x10'], metric: 'cpu', title: 'The same with a plain wait and `answerQueries`' },
  { sizes: ['small-chunks', 'small-chunks-x10'], metric: 'cpu', title: 'The same lines in chunks of 1 KiB, with no wait' },
  { sizes: ['small-chunks-wait', 'small-chunks-wait-x10'], metric: 'cpu', title: 'Those chunks with a plain wait and `answerQueries`' },
  { sizes: ['scrolls', 'scrolls-x10'], metric: 'cpu', title: '1 KiB of `ESC[9999S` on a `Screen`: host CPU' },
  { sizes: ['links', 'links-x10'], metric: 'cpu', title: 'A hyperlink redrawn 20,000 times on a `Screen`: host CPU' },
  { sizes: ['end-process', 'end-process-x10'], metric: 'cpu', title: "`terminate()` on 400 children at once, target `'process'`: host CPU" },
  { sizes: ['end-group', 'end-group-x10'], metric: 'cpu', title: "The same with the default target, `'group'`" },
  { sizes: ['end-session', 'end-session-x10'], metric: 'cpu', title: "The same with the target `'session'`" },
  { sizes: ['listing', 'listing-x10'], metric: 'wall', title: '`processes()` among 300 other processes' },
  { sizes: ['exits', 'exits-x10'], metric: 'cpu', title: '100 exits without a pidfd, one by one: host CPU' },
  { sizes: ['echo-beside-50', 'echo-beside-500'], metric: 'wall', title: 'One key echoed on Bun, beside 50 idle terminals', ...MICROSECONDS, contestant: 'on-bun' },
  { sizes: ['many-300', 'many-3000'], metric: 'wall', title: '300 terminals: all answer' },
  { sizes: ['output', 'output-320'], metric: 'wall', title: '32 MiB raw: wall' },
  { sizes: ['output', 'output-320'], metric: 'peak', title: '32 MiB raw: peak memory', unit: 'MiB' },
];

/** Who is compared with whom, in a table for each runtime. */
// biome-ignore format: a table
const COMPARISONS = [
  { heading: 'On Node.js', ours: ['ptykit', 'layer'], rival: 'beta', others: ['stable', 'ruspty', 'zigpty', 'empty', 'c'] },
  { heading: 'On Bun', ours: ['on-bun', 'layer-on-bun'], rival: 'bun', others: [] },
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

const ratio = (one, other) =>
  Number.isFinite(one.median / other.median) ? `${(one.median / other.median).toFixed(2)}×` : '';

function comparison(results, { heading, ours, rival, others }) {
  const took = (row, name) => summarize(results, row, name);
  const rows = ROWS.filter((row) =>
    [...ours, rival].every((name) => cell(took(row, name)) !== '' || !ranAnywhere(results, name)),
  ).filter(({ workload }) => ours.some((name) => results[workload]?.[name]));
  if (rows.length === 0) return [];
  const names = [...ours, rival, ...others].filter((name) => rows.some(({ workload }) => name in results[workload]));
  const header = ['Workload', 'Ratio', "The drop-in's", 'Unit', ...names.map((name) => CONTESTANTS[name].label)];
  const lines = rows.map((row) => [
    row.title,
    ...ours.map((name) => ratio(took(row, name), took(row, rival))),
    row.unit ?? 'ms',
    ...names.map((name) => cell(took(row, name))),
  ]);
  return [
    `### ${heading}`,
    `The ratios are to ${CONTESTANTS[rival].label}. Below 1, ptykit is ahead.`,
    table(header, lines),
  ];
}

const ranAnywhere = (results, name) => Object.values(results).some((entrants) => name in entrants);

function growth(results) {
  const lines = GROWTH.filter(({ sizes }) => sizes.every((workload) => workload in results)).map((row) => {
    const [usual, large] = row.sizes.map((workload) =>
      summarize(results, { ...row, workload }, row.contestant ?? 'ptykit'),
    );
    return [row.title, row.unit ?? 'ms', cell(usual), cell(large), ratio(large, usual)];
  });
  const header = ['Workload', 'Unit', 'As named', 'Ten times the work', 'Growth'];
  return lines.length === 0 ? [] : ['### At ten times the size', table(header, lines)];
}

export function renderTables(results) {
  return [...COMPARISONS.flatMap((each) => comparison(results, each)), ...growth(results)].join('\n\n');
}

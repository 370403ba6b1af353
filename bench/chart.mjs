// Draws one small bar chart for each headline row.
import CONTESTANTS from './contestants.cjs';
import { figure, ROWS, summarize } from './report.mjs';

const PANEL = { width: 440, height: 250, label: 150, bars: 215, line: 19 };
const COLOURS = {
  ptykit: '#0b6bcb',
  'on-bun': '#0b6bcb',
  layer: '#74ade8',
  'layer-on-bun': '#74ade8',
  empty: '#3d4451',
  c: '#3d4451',
};

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('`', '');

function panel(results, row, index) {
  const entries = Object.keys(CONTESTANTS)
    .map((name) => ({ name, ...summarize(results, row, name) }))
    .filter(({ median, failed }) => median !== undefined || failed);
  const longest = Math.max(...entries.map(({ median = 0 }) => median));
  const bars = entries.map(({ name, median, failed }, line) => {
    const y = 24 + line * PANEL.line;
    const width = Math.round(((median ?? 0) / longest) * PANEL.bars);
    return [
      `<text x="${PANEL.label - 8}" y="${y + 11}" text-anchor="end">${escaped(CONTESTANTS[name].label)}</text>`,
      `<rect x="${PANEL.label}" y="${y}" width="${width}" height="14" fill="${COLOURS[name] ?? '#b4bac4'}"/>`,
      `<text x="${PANEL.label + width + 6}" y="${y + 11}">${escaped(median === undefined ? failed : figure(median))}</text>`,
    ].join('');
  });
  const place = `translate(${16 + (index % 2) * PANEL.width} ${16 + Math.floor(index / 2) * PANEL.height})`;
  const title = `<text y="12" font-weight="bold" font-size="13">${escaped(`${row.title} (${row.unit ?? 'ms'})`)}</text>`;
  return [`<g transform="${place}">`, title, ...bars, '</g>'].join('\n');
}

export function renderChart(results) {
  const rows = ROWS.filter(({ chart }) => chart);
  const size = `width="${PANEL.width * 2 + 16}" height="${Math.ceil(rows.length / 2) * PANEL.height + 16}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#1c2128">`,
    '<title>Medians for each library. Shorter is better.</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...rows.map((row, index) => panel(results, row, index)),
    '</svg>\n',
  ].join('\n');
}

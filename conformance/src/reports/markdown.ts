import { headline, printable, type Report, summary } from './report';

function escaped(text: string): string {
  return printable(text)
    .replace(/[\\`*_[\]<>|&~#$]/g, '\\$&')
    .replaceAll('\n', '<br>');
}

export function markdownOf(report: Report): string {
  const rows = report.cases.map(({ id, title, spec, status, baseline, reason = '' }) => {
    const label = baseline === 'known' ? 'known' : status === 'fail' ? '**fail**' : status;
    return `| ${label} | ${[id, title, spec, reason].map(escaped).join(' | ')} |`;
  });
  return [
    `# ptykit conformance: ${escaped(headline(report))}`,
    '',
    summary(report),
    '',
    '| Status | Case | Title | Clause | Reason |',
    '|---|---|---|---|---|',
    ...rows,
    '',
  ].join('\n');
}

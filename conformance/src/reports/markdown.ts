import { headline, printable, type Report, summary } from './report';

function escaped(text: string): string {
  return printable(text)
    .replace(/[\\`*_[\]<>|&~#$]/g, '\\$&')
    .replaceAll('\n', '<br>');
}

export function markdownOf(report: Report): string {
  const rows = report.cases.map(({ id, title, spec, status, reason = '' }) => {
    return `| ${status === 'fail' ? '**fail**' : status} | ${[id, title, spec, reason].map(escaped).join(' | ')} |`;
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

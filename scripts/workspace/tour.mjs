import { fstatSync, readSync, writeSync } from 'node:fs';
import { backend, close, grant, openpt, openSubsidiary, ptsname, spawn, unlock } from 'ptykit';

const show = (step, result) => console.log(`  ${step.padEnd(26)}${result}`);

console.log(`A pair, step by step (${backend.name} backend, ${backend.driver} driver)`);
const manager = openpt();
show('openpt()', `descriptor ${manager}`);
grant(manager);
show('grant(manager)', 'the subsidiary is ours');
unlock(manager);
show('unlock(manager)', 'it can be opened');
show('ptsname(manager)', ptsname(manager));
const subsidiary = openSubsidiary(manager);
show('openSubsidiary(manager)', `descriptor ${subsidiary}, mode 0${(fstatSync(subsidiary).mode & 0o777).toString(8)}`);
writeSync(manager, 'hello\r');
const line = Buffer.alloc(64);
show(
  'typing "hello\\r"',
  `the subsidiary reads ${JSON.stringify(line.toString('utf8', 0, readSync(subsidiary, line)))}`,
);
close(manager);
close(subsidiary);

const script = 'echo "terminal: $(tty)"; echo "rows and columns: $(stty size)"';
console.log(`\nA program on a terminal: sh -c '${script}'`);
const child = spawn('sh', ['-c', script], { size: { cols: 100, rows: 30 }, encoding: 'utf8' });
let output = '';
for await (const text of child) output += text;
for (const text of output.trimEnd().split('\r\n')) console.log(`  ${text}`);
const { code } = await child.exited;
console.log(`  exit code: ${code}`);
process.exitCode = code ?? 1;

// The program under test. Like many, it behaves differently when it has no terminal, so a pipe cannot test it.
import { createInterface } from 'node:readline';

if (!process.stdin.isTTY) {
  console.error('This command needs a terminal.');
  process.exit(2);
}

console.log('-'.repeat(process.stdout.columns));
const lines = createInterface({ input: process.stdin, output: process.stdout });
lines.on('SIGINT', () => process.exit(130));
lines.question('Go on? [y/N] ', (answer) => {
  const agreed = answer === 'y';
  console.log(agreed ? '\x1b[32mDone\x1b[0m' : 'Stopped');
  process.exitCode = agreed ? 0 : 1;
  lines.close();
});

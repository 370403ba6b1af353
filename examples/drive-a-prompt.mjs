// Answers a program's questions with `waitFor`. One of them is a password, which is not echoed.
import { spawn } from 'ptykit';

const login = `
  printf 'User: '; read user
  stty -echo; printf 'Password: '; read password; stty echo
  printf '\\nWelcome, %s. Your password has %s characters.\\n' "$user" "\${#password}"
`;

// The timeout ends the program if it hangs, and any `waitFor` then rejects with the last output.
const child = spawn('sh', ['-c', login], { timeout: 30_000 });
// `waitFor` takes nothing from other readers, so this shows the whole exchange.
child.pipe(process.stdout);

await child.waitFor('User: ');
child.write('ada\r');
await child.waitFor(/password: $/i);
child.write('difference engine\r');
await child.waitFor('Welcome');

const { code } = await child.exited;
console.log(`Exit code ${code}`);

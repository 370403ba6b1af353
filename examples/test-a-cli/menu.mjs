// A program under test that redraws itself, so that its bytes say little about what is in view.
import { emitKeypressEvents } from 'node:readline';

const choices = ['apple', 'banana', 'cherry'];
let chosen = 0;

function draw() {
  const rows = choices.map((choice, index) => (index === chosen ? `\x1b[7m> ${choice}\x1b[0m` : `  ${choice}`));
  process.stdout.write(`\x1b[H\x1b[2J${rows.join('\n')}\nChoice ${chosen + 1} of ${choices.length}`);
}

emitKeypressEvents(process.stdin);
process.stdin.setRawMode(true).on('keypress', (_text, { name, ctrl }) => {
  if (ctrl && name === 'c') process.exit(130);
  if (name === 'return') {
    console.log(`\x1b[H\x1b[2JYou chose ${choices[chosen]}.`);
    process.exit(0);
  }
  if (name === 'down') chosen = Math.min(chosen + 1, choices.length - 1);
  if (name === 'up') chosen = Math.max(chosen - 1, 0);
  draw();
});
draw();

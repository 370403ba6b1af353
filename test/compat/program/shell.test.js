// Run by tui-test, which starts bash through `node-pty` and renders it with xterm.js.
import { expect, Shell, test } from '@microsoft/tui-test';

test.use({ shell: Shell.Bash, rows: 20, columns: 70 });

test('runs a command', async ({ terminal }) => {
  terminal.submit('echo answer-$((6 * 7))');
  await expect(terminal.getByText('answer-42')).toBeVisible();
});

test('resizes', async ({ terminal }) => {
  terminal.resize(91, 33);
  terminal.submit('stty size');
  await expect(terminal.getByText('33 91')).toBeVisible();
});

test('interrupts a job', async ({ terminal }) => {
  terminal.submit("sh -c 'echo started-$((1 + 1)); exec sleep 60'");
  await expect(terminal.getByText('started-2')).toBeVisible();
  terminal.keyCtrlC();
  await expect(terminal.getByText('^C')).toBeVisible();
  terminal.submit('echo status-$?');
  await expect(terminal.getByText('status-130')).toBeVisible();
});

test('has the modes that only ptykit gives', async ({ terminal }) => {
  terminal.submit("stty -a | grep -o 'eol2 = [^;]*'");
  await expect(terminal.getByText('eol2 = <undef>')).toBeVisible();
});

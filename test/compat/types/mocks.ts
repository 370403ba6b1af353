// Test doubles as node-pty's users write them. They are compiled with 'node-pty' meaning the real one, and then ours.
import { fn, type Mocked, mocked, spyOn } from 'jest-mock';
import * as pty from 'node-pty';

class FakeTerminal implements pty.IPty {
  pid = 1;
  cols = 80;
  rows = 24;
  process = 'sh';
  handleFlowControl = false;
  onData = fn<pty.IEvent<string>>();
  onExit = fn<pty.IPty['onExit']>();
  resize(_columns: number, _rows: number): void {}
  clear(): void {}
  write(_data: string): void {}
  kill(): void {}
  pause(): void {}
  resume(): void {}
}
const terminal = new FakeTerminal();
export const spied: Mocked<pty.IPty> = mocked<pty.IPty>(terminal);
export const partial: Partial<Mocked<pty.IPty>> = { pause: fn(), resize: fn(), onData: fn<pty.IEvent<string>>() };

export const whole: typeof pty = { spawn: () => terminal };
export const typed: typeof import('node-pty') = {
  spawn: (_file: string, _args: string[] | string, _options: pty.IPtyForkOptions) => terminal,
};
export const inferred: typeof pty.spawn = (file, args, options) => {
  terminal.process = `${file.trim()} ${args.length} ${options.cwd}`;
  return terminal;
};
export const automatic: Mocked<typeof pty> = { spawn: fn<typeof pty.spawn>() };
export const byName: Record<keyof typeof pty, unknown> = { spawn: fn() };

spyOn(pty, 'spawn').mockImplementation((file, _args, { cols }) => ({ ...spied, process: file, cols: cols ?? 80 }));
export const folders: (string | undefined)[] = mocked(pty.spawn).mock.calls.map(([, , options]) => options.cwd);

// @ts-expect-error: node-pty does not declare it
pty.open();

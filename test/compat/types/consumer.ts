// Code as node-pty's users write it. It is compiled with 'node-pty' meaning the real one, and then ours.

import * as whole from 'node-pty';
import byDefault, {
  type IBasePtyForkOptions,
  type IDisposable,
  type IEvent,
  type IPty,
  type IPtyForkOptions,
  type IWindowsPtyForkOptions,
  spawn,
} from 'node-pty';

const base: IBasePtyForkOptions = { name: 'xterm', cols: 80, rows: 24, cwd: '/', env: process.env, encoding: null };
const flow: IBasePtyForkOptions = { handleFlowControl: true, flowControlPause: 'p', flowControlResume: 'r' };
const unix: IPtyForkOptions = { ...base, ...flow, uid: 1, gid: 1 };
const windows: IWindowsPtyForkOptions = { ...base, useConpty: true, useConptyDll: true, conptyInheritCursor: true };

const terminal: byDefault.IPty = byDefault.spawn('sh', [], unix);
const other: whole.IPty = whole.spawn('cmd.exe', '/c dir', windows);
const onData: IEvent<string> = terminal.onData;
export const subscriptions: IDisposable[] = [
  onData((data) => other.write(data.toUpperCase())),
  terminal.onExit(({ exitCode, signal }) => process.exit(signal ? 128 + signal : exitCode)),
];
terminal.handleFlowControl = false;
terminal.write(Buffer.from(terminal.process));
terminal.resize(other.cols, other.rows);
terminal.pause();
terminal.resume();
terminal.clear();
terminal.kill();
terminal.kill('SIGTERM');

// A test double needs no more than node-pty declares.
const nothing = (): void => {};
const never = (): IDisposable => ({ dispose: nothing });
const members = { pid: 1, cols: 1, rows: 1, process: '', handleFlowControl: false, onData: never, onExit: never };
const double: IPty = {
  ...members,
  resize: nothing,
  clear: nothing,
  write: nothing,
  kill: nothing,
  pause: nothing,
  resume: nothing,
};
export const spawned: ReturnType<typeof spawn>[] = [double, spawn('sh', [], {})];

// @ts-expect-error: pid is read-only
terminal.pid = 2;
// @ts-expect-error: a number is not data
terminal.write(1);
// @ts-expect-error: no such option
spawn('sh', [], { columns: 80 });

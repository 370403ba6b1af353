// Under its own names the drop-in declares more than node-pty does.
import * as alias from '@ptykit/node-pty';
import type { IPty } from 'node-pty';
import * as pty from 'ptykit/node-pty';

declare const terminal: IPty;
declare const maybe: pty.IPtyForkOptions | undefined;

for (const { spawn, fork, createTerminal, open, native } of [pty, alias, pty.default, alias.default]) {
  const started: IPty[] = [spawn(), spawn('sh'), fork('sh', []), createTerminal('sh', undefined, maybe)];
  open().slave.write(native.open(80, 24).pty + (started[0] as alias.IUnixPty).ptsName);
  // @ts-expect-error: no such option
  spawn('sh', [], { columns: 80 });
}

export const mock: Pick<typeof pty, 'spawn'> = {
  spawn: (_file: string, _args: string[] | string, _options: pty.IPtyForkOptions) => terminal,
};
export const folderOf = ([, , options]: Parameters<typeof pty.spawn>): string | undefined => options.cwd;

import { type Case, contract } from '../harness/case';
import { expectEqual } from '../harness/expect';
import { Skip } from '../harness/skip';

/** The host's own controlling terminal, where `attach()` and `ptykit run` look for the user's keys. */
export const ownTerminal: Case[] = [
  {
    id: 'control/input-on-dev-tty',
    title: 'a line or an end of file that waits on /dev/tty is noticed, and half a line is not',
    spec: contract('control'),
    needs: ['streams'],
    isolation: 'session',
    async run(t) {
      const jobControl = t.runtime?.jobControl;
      if (jobControl === undefined) throw new Skip('needs the jobControl capability');
      const { manager, subsidiary } = t.openpty();
      t.os.acquire(subsidiary);
      const own = t.open('/dev/tty');
      const noticed = (): true | undefined => jobControl.hasInput(own) || undefined;

      await t.write(manager, 'secret');
      await t.expectBytes('the echo', manager, 'secret');
      expectEqual('input after half a line', jobControl.hasInput(own), false);
      await t.write(manager, '\n');
      await t.until('the line to be noticed', noticed);
      await t.expectBytes('the input', own, 'secret\n');
      expectEqual('input once it is read', jobControl.hasInput(own), false);
      await t.write(manager, '\x04');
      await t.until('the end of file to be noticed', noticed);
    },
  },
];

import { type Case, contract } from '../harness/case';
import { expectEqual } from '../harness/expect';
import { Skip } from '../harness/skip';
import { expectOutput } from './shared';

export const startMethod: Case[] = [
  {
    id: 'spawn/through-helper',
    title: 'a child starts through the helper program wherever there is one, and macOS has one',
    spec: contract('spawn'),
    needs: ['streams'],
    async run(t) {
      const lastStart = t.runtime?.lastStart;
      if (lastStart === undefined) throw new Skip('needs the lastStart capability');
      await expectOutput(t, t.shell('printf started'), 'started');
      const { method, helper } = lastStart();
      // A simulated kernel's children are started by Linux.
      const isMacOs = t.pty.backend.system === 'darwin' && !t.isSimulated;
      if (isMacOs) expectEqual('whether the helper was found', helper !== undefined, true);
      expectEqual('whether the helper was used', method === 'helper', helper !== undefined);
    },
  },
];

import { type Case, contract, manual } from '../harness/case';
import { expectEqual, expectError } from '../harness/expect';
import { collect, expectCutOff, readToEnd, sees } from './shared';

const REVOKE = manual('revoke(2)');

export const revoke: Case[] = [
  {
    id: 'revoke/open-descriptors',
    title: 'every open subsidiary descriptor stops working',
    spec: REVOKE,
    needs: ['revoke'],
    run(t) {
      const { manager, subsidiary, name } = t.openpty();
      const both = [subsidiary, t.openSubsidiary(manager)];
      t.pty.revoke(name);
      for (const fd of both) expectCutOff(t, fd);
    },
  },
  {
    id: 'revoke/reopen',
    title: 'the manager survives, and the subsidiary can be opened again',
    spec: REVOKE,
    needs: ['revoke'],
    run(t) {
      const { manager, name } = t.openpty();
      t.pty.revoke(name);
      return t.expectConnected({ manager, subsidiary: t.openSubsidiary(manager) });
    },
  },
  {
    id: 'revoke/stream',
    title: 'a stream on a revoked subsidiary ends without an error',
    spec: contract('PtyStream'),
    needs: ['revoke', 'streams'],
    async run(t) {
      for (const alreadyWaiting of [false, true]) {
        const { manager, subsidiary, name } = t.openpty({ termios: { ECHO: false } });
        const stream = t.stream(subsidiary);
        if (alreadyWaiting) {
          await t.write(manager, 'line\n');
          await sees(t, collect(stream), /line\n/);
        }
        t.pty.revoke(name);
        expectEqual('the rest', await readToEnd(t, stream), '');
        await t.until('the stream to close', () => stream.fd < 0 || undefined);
      }
    },
  },
  {
    id: 'revoke/missing',
    title: 'a path that does not exist is ENOENT',
    spec: REVOKE,
    needs: ['revoke'],
    run: (t) => void expectError('revoke', 'ENOENT', () => t.pty.revoke(t.temporaryPath())),
  },
  {
    id: 'revoke/file',
    title: 'a file is ENOTTY',
    spec: contract('revoke'),
    needs: ['revoke'],
    run(t) {
      const path = t.temporaryPath();
      t.os.writeFile(path, '');
      expectError('revoke', 'ENOTTY', () => t.pty.revoke(path));
    },
  },
];

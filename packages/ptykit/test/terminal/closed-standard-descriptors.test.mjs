// A host that has closed descriptors 0 to 2, and may still write to them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inOwnHost, isLinux, temporaryFolder } from '../../../../test/support/index.mjs';

async function daemon(ptykit, { way, reportPath }) {
  const fs = require('node:fs');
  const isOpen = (fd) => {
    try {
      return Boolean(fs.fstatSync(fd));
    } catch {
      return false;
    }
  };
  for (const fd of [0, 1, 2]) fs.closeSync(fd);

  // No terminal is held on this one, so it opens the subsidiary again when the child has closed its own.
  const own = require(`@ptykit/backend-${ptykit.backend.name}`);
  const backend = own.createBackend(own.loadHostSystem());
  let onReopen;
  const reopened = new Promise((resolve) => (onReopen = resolve));
  const holdsNothing = ptykit.createPty({
    ...backend,
    openSubsidiary(fd) {
      onReopen();
      return backend.openSubsidiary(fd);
    },
    runtime: { ...backend.runtime, output: { holdSubsidiary: false, readAhead: 0 } },
  });

  const child = {
    plain: () => ptykit.spawn('cat'),
    pair: () => ptykit.spawn('cat', { pty: ptykit.openpty() }),
    pipes: () => ptykit.spawn('cat', { stdin: 'pipe', stdout: 'pipe', stderr: 'pipe', fds: { 3: 'pipe' } }),
    reopen: () => holdsNothing.spawn('sh', ['-c', 'exec sleep 60 <&- >&- 2>&-']).resume(),
  }[way]();
  if (way === 'reopen') await reopened;
  const taken = [0, 1, 2].filter(isOpen);
  const openpt = ptykit.openpt();
  child.kill('SIGKILL');
  await child.exited;
  fs.writeFileSync(reportPath, JSON.stringify({ taken, openpt }));
}

test.each([
  ['plain', {}],
  ['plain', { PTYKIT_WATCHER: 'thread' }],
  ['pair', {}],
  ['pipes', {}],
  // Elsewhere a session can keep its terminal open with no descriptor.
  ...(isLinux ? [['reopen', {}]] : []),
])('spawn keeps nothing below 3, and openpt still takes the lowest: %s %j', async (way, env) => {
  const reportPath = join(temporaryFolder(), 'report');
  await inOwnHost(daemon, { argument: { way, reportPath }, env });
  expect(JSON.parse(readFileSync(reportPath))).toEqual({ taken: [], openpt: 0 });
});

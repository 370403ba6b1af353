import { expect, test } from 'vitest';
import { inOwnHost } from '../../../../test/support/index.mjs';

/** Runs in a host of its own, whose addon has no pidfd. */
async function withoutPidfd({ spawn }, scenario) {
  const addon = Object.entries(require.cache).find(([path]) => path.endsWith('.node'))[1].exports;
  const { peekExit } = addon;
  let looks = 0;
  addon.pidfdOpen = () => -1;
  addon.peekExit = (pid) => ++looks && peekExit(pid);
  const children = Array.from({ length: 100 }, () => spawn('cat'));
  const endings = [];
  if (scenario === 'stolen') {
    const child = children.shift();
    child.kill();
    addon.reap(child.pid, true);
    endings.push((await child.exited).code);
  }
  if (scenario === 'hidden') {
    // Its descendant keeps it a zombie, which the kernel names before any later child.
    const zombie = spawn('sh', ['-c', 'trap "" HUP; sleep 60 & echo started'], { linger: 60_000 });
    await zombie.waitFor('started');
    endings.push((await spawn('cat').terminate()).signal);
    await zombie.terminate({ grace: 0 });
  }
  looks = 0;
  const began = performance.now();
  for (const child of children) {
    child.kill();
    endings.push((await child.exited).signal);
  }
  // Each child is also asked four times a second, in case its zombie was stolen.
  const sweeps = Math.ceil((performance.now() - began) / 250);
  return { endings: [...new Set(endings)], spare: looks - 100 * sweeps };
}

test('without a pidfd, an exit does not make us ask every other child', async () => {
  const { endings, spare } = await inOwnHost(withoutPidfd);
  expect(endings).toEqual(['SIGHUP']);
  // Asking all would take 5,000.
  expect(spare).toBeLessThan(1000);
});

test.each([
  ['that other code has reaped', 'stolen', [255, 'SIGHUP']],
  ['behind a zombie that stays', 'hidden', ['SIGHUP']],
])('without a pidfd, an exit %s is found among many', async (_name, argument, endings) => {
  expect(await inOwnHost(withoutPidfd, { argument })).toMatchObject({ endings });
});

// The same scenarios on ptykit and on the real node-pty, with each library in a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, inject, test } from 'vitest';
import { different } from '../../packages/ptykit/test/node-pty/different.mjs';
import { lacks } from '../../packages/ptykit/test/node-pty/drive.mjs';
import { same } from '../../packages/ptykit/test/node-pty/same.mjs';
import { root } from '../../scripts/tools.mjs';
import { surveys } from './surveys.mjs';

/** Returns a function that runs a scenario by name. A crash or a hang fails that scenario alone. */
function hostOf(library, patience) {
  let host;
  afterAll(() => host?.kill('SIGKILL'));
  return async (name) => {
    host ??= fork(join(root, 'test/compat/run-scenarios.mjs'), [library, patience], { execArgv: [] });
    try {
      host.send(name);
      const [{ result }] = await once(host, 'message', { signal: AbortSignal.timeout(25_000) });
      return result;
    } catch (cause) {
      host.kill('SIGKILL');
      host = undefined;
      throw new Error(`${library} gave no result`, { cause });
    }
  };
}

const onOurs = hostOf('ptykit/node-pty', 300);

describe.each(Object.entries(inject('nodePty')))('node-pty %s', (release, library) => {
  const onTheirs = hostOf(library, 20_000);
  const onBoth = async (name) => ({ ours: await onOurs(name), theirs: await onTheirs(name) });

  for (const { title, needs, expected } of same) {
    test.skipIf(lacks(needs) || (needs === 'beta' && release !== 'beta'))(`same: ${title}`, async () => {
      expect(await onBoth(title)).toEqual({ ours: expected, theirs: expected });
    });
  }

  for (const { title, mentions } of surveys) {
    test(`same: ${title}`, async () => {
      const { ours, theirs } = await onBoth(title);
      expect(ours).toEqual(theirs);
      expect(JSON.stringify(ours)).toContain(mentions);
    });
  }

  for (const { topic, reason, needs, expected, theirs, theirsOnNode } of different) {
    const otherNode = theirsOnNode !== undefined && theirsOnNode !== Number.parseInt(process.versions.node, 10);
    test.skipIf(lacks(needs) || otherNode)(`different: ${topic}. ${reason}`, async () => {
      expect(await onBoth(topic)).toEqual({ ours: expected, theirs });
    });
  }
});

test('the migration page lists every difference', () => {
  const page = readFileSync(join(root, 'docs/migration.md'), 'utf8');
  const firstCells = page.split('\n').map((line) => line.split('|')[1]?.trim());
  expect(different.map(({ topic }) => topic).filter((topic) => !firstCells.includes(topic))).toEqual([]);
});

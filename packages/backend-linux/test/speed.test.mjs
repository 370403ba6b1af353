import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { createBackend, loadHostSystem } from '@ptykit/backend-linux';
import { systemError } from '@ptykit/sys';
import { getTermios, openpty, setTermios } from 'ptykit';
import { describe, expect, onTestFinished, test } from 'vitest';
import { execute, isLinux, root, temporaryFolder, thrownBy } from '../../../test/support/index.mjs';

function openPair(options) {
  const pair = openpty(options);
  onTestFinished(pair.close);
  return pair;
}

const on = ({ subsidiary }, file, ...args) => execFileSync(file, args, { stdio: [subsidiary], encoding: 'utf8' });

describe.runIf(isLinux)('any rate', () => {
  test.each(['addon', 'ffi'])('is set, read and kept by the %s driver', async (driver) => {
    const env = { ...process.env, PTYKIT_DRIVER: driver };
    const result = await execute([process.execPath, 'test/support/speeds.cjs'], { env });
    expect(result).toMatchObject({ code: 0, stderr: '' });
  });

  test("agrees with a client's, both ways and in both directions", () => {
    const rates = join(temporaryFolder(), 'rates');
    execFileSync('c++', ['-xc', '-Wall', '-Werror', '-o', rates, join(root, 'packages/backend-linux/test/rates.c')]);
    const pair = openPair();
    for (const speed of [250_000, 1_000_000]) {
      on(pair, rates, '1234', '5678');
      setTermios(pair.manager, { ECHO: false });
      expect([getTermios(pair.manager).speed, on(pair, rates)]).toEqual([5678, '1234 5678']);
      setTermios(pair.manager, { speed });
      expect(on(pair, rates)).toBe(`${speed} ${speed}`);
    }
  });

  test('that has a B constant can be read by stty', () => {
    expect(on(openPair({ termios: { speed: 1_000_000 } }), 'stty', 'speed')).toBe('1000000\n');
  });

  test('needs termios2, and without it is refused before any other mode changes', () => {
    const system = loadHostSystem();
    const backend = createBackend({
      ...system,
      ioctl() {
        throw systemError('ENOTTY', 'ioctl');
      },
    });
    const { manager } = openPair();
    expect(thrownBy(() => backend.setTermios(manager, { ECHO: false, speed: 250_000 }, {}))).toMatchObject({
      code: 'EINVAL',
      message: expect.stringContaining('speed cannot be 250000 here'),
    });
    expect(getTermios(manager).ECHO).toBe(true);
  });
});

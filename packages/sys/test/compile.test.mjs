import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../../../test/support/index.mjs';
import { compileAddon } from '../dist/compile.js';

/** A compiler whose output is its own arguments. */
const RECORDER = ['sh', '-c', 'for output; do :; done; echo "$*" >"$output"', 'sh'];
const OWN_CPU = `-arch ${{ x64: 'x86_64', arm64: 'arm64' }[process.arch]}`;
const MINIMUM = '-mmacosx-version-min=11.0';

test.for([
  [[], '', [OWN_CPU, MINIMUM]],
  [['-arch', 'other'], '', [MINIMUM, '-arch other']],
  [[], '13.0', [OWN_CPU]],
  [['-target', 'aarch64-macos.11.0'], '', []],
])('on macOS, with the flags %j and the deployment target %j, addon and helper get %j', ([flags, target, wanted]) => {
  vi.stubEnv('MACOSX_DEPLOYMENT_TARGET', target);
  onTestFinished(() => vi.unstubAllEnvs());
  const addon = compileAddon({
    compiler: RECORDER,
    platform: 'darwin',
    flags,
    output: join(temporaryFolder(), 'addon.node'),
  });
  for (const file of [addon, `${addon}-helper`]) {
    expect(readFileSync(file, 'utf8').match(/-arch \S+|-mmacos\S+/g) ?? []).toEqual(wanted);
  }
});

import { spawnSync } from 'node:child_process';
import { TERMIOS_CHARACTERS, TERMIOS_FLAGS } from '@ptykit/api';
import { loadHostSystem } from '@ptykit/backend-linux';
import { createTermiosCodec } from '@ptykit/sys';
import { TABLES } from '@ptykit/sys/dist/ffi.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tableAssertions } from '../../../scripts/release/table-assertions.mjs';
import { linuxOnly } from '../../../test/support/index.mjs';

const seeded = { seed: Number(process.env.SEED ?? 20_261_221), numRuns: 300 };

describe.each(Object.entries(TABLES))('the %s layout', (_name, abi) => {
  const { constants } = abi;
  const codec = createTermiosCodec(abi);
  const struct = fc.uint8Array({ minLength: abi.termios.size, maxLength: abi.termios.size });
  const byte = fc.integer({ min: 0, max: 255 });
  const character = fc.option(byte.filter((value) => value !== constants._POSIX_VDISABLE));
  const fields = (names, arbitrary) => names.filter((name) => name in constants).map((name) => [name, arbitrary]);
  // Where MIN and TIME share slots with EOF and EOL, choosing between the pairs is the backend's job.
  const timing = constants.VMIN === constants.VEOF ? [] : ['VMIN', 'VTIME'];
  const changes = fc.record(
    Object.fromEntries([
      ...fields(Object.values(TERMIOS_FLAGS).flat(), fc.boolean()),
      ...fields(TERMIOS_CHARACTERS, character),
      ...fields(timing, byte),
      ['CSIZE', fc.constantFrom(5, 6, 7, 8)],
      ['speed', fc.constantFrom(50, 9600, 38_400, 57_600, 115_200, 921_600)],
    ]),
    { requiredKeys: [] },
  );

  test('changes read back, and disturb no other mode', () => {
    const property = fc.property(struct, changes, (bytes, wanted) => {
      const expected = { ...codec.decode(bytes), ...wanted };
      codec.apply(bytes, wanted);
      const shared = timing.length === 0 ? { VMIN: expected.VEOF ?? 0, VTIME: expected.VEOL ?? 0 } : {};
      expect(codec.decode(bytes)).toEqual({ ...expected, ...shared });
    });
    fc.assert(property, seeded);
  });

  test('writing back what was read keeps every byte', () => {
    const property = fc.property(struct, (bytes) => {
      const copy = bytes.slice();
      codec.apply(copy, codec.decode(bytes));
      expect(copy).toEqual(bytes);
    });
    fc.assert(property, seeded);
  });
});

test('macOS has 64-bit words and illumos an extended speed', () => {
  const encode = (system, changes) => {
    const bytes = Buffer.alloc(TABLES[system].termios.size);
    createTermiosCodec(TABLES[system]).apply(bytes, changes);
    return bytes;
  };
  const darwin = encode('darwin', { NOFLSH: true, VEOL: null, speed: 9600 });
  expect([darwin.readBigUInt64LE(24), darwin[33], darwin.readBigUInt64LE(64)]).toEqual([0x80000000n, 0xff, 9600n]);
  expect(encode('illumos', { speed: 115_200 }).readUInt32LE(8)).toBe(0x200002);
});

linuxOnly("the Linux table is what the addon took from this machine's headers", () => {
  const { constants, termios } = loadHostSystem({ driver: 'addon' });
  expect({ constants, termios }).toEqual(TABLES.linux);
});

test('the generated assertions pass a right table and stop a wrong one', () => {
  const compiles = (abi) =>
    spawnSync('c++', ['-fsyntax-only', '-std=gnu++17', '-xc++', '-'], { input: tableAssertions(abi) }).status === 0;
  const table = TABLES[process.platform];
  const { IUTF8: _dropped, ...incomplete } = table.constants;
  expect(compiles(table)).toBe(true);
  expect(compiles({ ...table, constants: { ...table.constants, VMIN: 4 } })).toBe(false);
  expect(compiles({ ...table, constants: incomplete })).toBe(false);
});

import { basename } from 'node:path';
import type { Runtime } from '@ptykit/api';
import { createRuntimeFrom, readForegroundGroup, type System, type SystemIo } from '@ptykit/sys';

/** The kernel cuts a program's name to this length. */
const NAME_LIMIT = 15;

/** The name of process `pid`, if it is in `group`. */
function memberName(system: System, pid: number | string, group: number): string | undefined {
  try {
    // Unlike comm and cmdline, stat waits for an exec that is under way, so it never shows the name of our own host.
    const [, name = '', pgrp] = /\((.*)\) \S+ \d+ (\d+)/s.exec(system.readFile(`/proc/${pid}/stat`).toString()) ?? [];
    if (Number(pgrp) !== group) return undefined;
    if (name.length < NAME_LIMIT) return name;
    // A script's own name comes after its interpreter's.
    const words = system.readFile(`/proc/${pid}/cmdline`).toString().split('\0', 3);
    return words.map((word) => basename(word)).find((word) => word.startsWith(name)) ?? name;
  } catch {
    return undefined;
  }
}

function groupName(system: System, group: number): string {
  const leader = memberName(system, group, group);
  if (leader !== undefined) return leader;
  try {
    // The first command of a pipeline leads the group, and can end before the rest.
    for (const entry of system.readDirectory('/proc')) {
      const name = /^\d+$/.test(entry) ? memberName(system, entry, group) : undefined;
      if (name !== undefined) return name;
    }
  } catch {
    // There is no /proc.
  }
  return '';
}

export function createRuntime(system: System, io: SystemIo): Runtime {
  return createRuntimeFrom(system, io, {
    mechanism: 'loop',
    // EIO on the manager once every subsidiary is closed. Zero on the subsidiary, at a hangup or end of file.
    endOfReading: ['EIO', 'zero'],
    endOfWriting: ['EIO'],
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: false,
    // Unread output is kept for ever. The hold is for a child that closes its descriptors and goes on running.
    output: { holdSubsidiary: true, readAhead: 0 },
    foregroundGroup: (manager) => readForegroundGroup(system, manager),
    groupName: (group) => groupName(system, group),
  });
}

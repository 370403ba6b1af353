import { statSync } from 'node:fs';
import { release, userInfo } from 'node:os';
import { parseArgs } from 'node:util';
import { codeOf, type Usage } from '@ptykit/api';
import * as pty from '../index';
import { hostBackend } from '../loader';
import { HELP } from './usage';

interface Step {
  name: string;
  ok: boolean;
  detail?: string;
  code?: string | undefined;
  remedy?: string | undefined;
}

interface Report {
  ok: boolean;
  system: string;
  release: string;
  arch: string;
  runtime: string;
  backend: string;
  driver: string;
  steps: Step[];
  subsidiary: { name: string; uid: number; gid: number; mode: string } | null;
  terminals: Usage | null;
}

const MOUNT_DEVPTS =
  'Mount devpts and its ptmx: mount -t devpts -o gid=5,mode=620,ptmxmode=666 devpts /dev/pts && ln -sf pts/ptmx /dev/ptmx';

/** For failures whose own message does not already say what to do. */
function remedyFor(step: string, code: string | undefined): string | undefined {
  if (code?.startsWith('ERR_PTY_')) return undefined;
  if (code === 'EAGAIN' && step === 'openpt') return 'Close terminals that are not in use, or raise the limit.';
  if (code === 'EMFILE' || code === 'ENFILE') return 'Raise the limit on open files (ulimit -n).';
  if (step === 'spawn') return 'Check that /bin/sh exists, and that this user may start processes (ulimit -u).';
  if (step === 'openpt' && (code === 'EACCES' || code === 'EPERM')) {
    return 'Give this user read and write access to /dev/ptmx (mode 0666), also in the rules of any sandbox.';
  }
  if (step === 'grant' && code === 'EACCES')
    return 'Mount devpts without a uid= option, so that its creator owns each terminal.';
  return process.platform === 'linux'
    ? MOUNT_DEVPTS
    : 'Check that /dev is mounted and has its pseudo-terminal devices.';
}

async function trySpawn(): Promise<string> {
  const child = pty.spawn('/bin/sh', ['-c', 'test -t 0 && echo ready >/dev/tty'], { timeout: 10_000 });
  await child.waitFor('ready');
  await child.exited;
  return 'a shell ran with it as its controlling terminal';
}

function runtimeName(): string {
  const { bun, deno, node } = process.versions;
  return bun ? `Bun ${bun}` : deno ? `Deno ${deno}` : `Node.js ${node}`;
}

async function examine(): Promise<Report> {
  const report: Report = {
    ok: true,
    system: pty.backend.system,
    release: release(),
    arch: process.arch,
    runtime: runtimeName(),
    backend: pty.backend.name,
    driver: pty.backend.driver,
    steps: [],
    subsidiary: null,
    terminals: hostBackend.usage?.() ?? null,
  };
  const opened: number[] = [];
  let manager = -1;
  const keep = (fd: number): number => {
    opened.push(fd);
    return fd;
  };
  const steps: Record<string, () => string | Promise<string>> = {
    openpt() {
      manager = keep(pty.openpt());
      return `descriptor ${manager}`;
    },
    grant() {
      pty.grant(manager);
      return '';
    },
    unlock() {
      pty.unlock(manager);
      return '';
    },
    ptsname: () => pty.ptsname(manager),
    openSubsidiary() {
      const subsidiary = keep(pty.openSubsidiary(manager));
      const name = pty.ptsname(manager);
      // By name, since Deno's fstat refuses a descriptor that Deno did not open.
      const { uid, gid, mode } = statSync(name);
      report.subsidiary = { name, uid, gid, mode: (mode & 0o7777).toString(8).padStart(4, '0') };
      return `descriptor ${subsidiary}`;
    },
    spawn() {
      // The limit may leave room for one terminal only.
      for (const fd of opened.splice(0)) pty.close(fd);
      return pty.backend.capabilities.streams ? trySpawn() : 'not tried: the ffi driver has no streams or spawn';
    },
  };
  for (const [name, step] of Object.entries(steps)) {
    try {
      report.steps.push({ name, ok: true, detail: await step() });
    } catch (error) {
      const code = codeOf(error);
      report.steps.push({ name, ok: false, detail: (error as Error).message, code, remedy: remedyFor(name, code) });
      report.ok = false;
      break;
    }
  }
  for (const fd of opened) pty.close(fd);
  return report;
}

function userName(uid: number): string {
  try {
    const user = userInfo();
    return user.uid === uid ? `${user.username} (${uid})` : String(uid);
  } catch {
    return String(uid);
  }
}

function render({ subsidiary, terminals, ...report }: Report): string {
  const lines = [
    `system      ${report.system} ${report.release} ${report.arch}, ${report.runtime}`,
    `backend     ${report.backend}`,
    `driver      ${report.driver}`,
    '',
    ...report.steps.map(({ name, ok, detail }) => `${ok ? 'ok  ' : 'FAIL'}  ${name.padEnd(16)}${detail}`.trimEnd()),
    '',
  ];
  if (subsidiary) {
    const { name, uid, gid, mode } = subsidiary;
    lines.push(`subsidiary  ${name}, owner ${userName(uid)}, group ${gid}, mode ${mode}`);
  }
  if (terminals) {
    const { inUse, limit, setting } = terminals;
    lines.push(
      `terminals   ${inUse ?? 'an unknown number'} in use${limit === null ? '' : ` of ${limit}`} (limit: ${setting})`,
    );
  }
  const remedy = report.steps.at(-1)?.remedy;
  if (remedy) lines.push('', `What to do: ${remedy}`);
  return lines.join('\n').trimEnd();
}

export async function doctor(args: string[]): Promise<number> {
  const { values } = parseArgs({ args, options: { json: { type: 'boolean' }, help: { type: 'boolean', short: 'h' } } });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const report = await examine();
  console.log(values.json ? JSON.stringify(report, null, 2) : render(report));
  return report.ok ? 0 : 1;
}

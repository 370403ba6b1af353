import { statSync } from 'node:fs';
import { release, userInfo } from 'node:os';
import { parseArgs } from 'node:util';
import { codeOf, type StartMethod, type Usage } from '@ptykit/api';
import { attempt } from '../attempt';
import * as pty from '../index';
import { hostBackend } from '../loader';
import { findKernelGaps, type Gap } from './kernel-gaps';
import { describeNodePtyCopies, findNodePtyCopies, type NodePtyCopy } from './node-pty-copies';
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
  /** How the shell was started. */
  start: StartMethod | null;
  warnings: string[];
  /** The terminal features that this kernel lacks. */
  lacks: Gap[];
  nodePty: NodePtyCopy[];
}

/** For failures whose own message does not already say what to do. */
function remedyFor(step: string, code: string | undefined): string | undefined {
  if (code?.startsWith('ERR_PTY_')) return undefined;
  if (code === 'EAGAIN' && step === 'openpt') return 'Close terminals that are not in use, or raise the limit.';
  if (code === 'EMFILE' || code === 'ENFILE') return 'Raise the limit on open files (ulimit -n).';
  if (step === 'spawn') return 'Check that /bin/sh exists, and that this user may start processes (ulimit -u).';
  if (step === 'openpt' && (code === 'EACCES' || code === 'EPERM')) {
    return 'Give this user read and write access to /dev/ptmx (mode 0666), also in the rules of any sandbox.';
  }
  if (step === 'grant' && code === 'EACCES') {
    return 'Mount devpts writable and without a uid= option, so that its creator owns each terminal.';
  }
  return 'Check that /dev is mounted and has its pseudo-terminal devices.';
}

function failedStep(name: string, error: unknown): Step {
  const code = codeOf(error);
  const { message } = error as Error;
  // A backend that knows the remedy for an errno puts it on a second line.
  const [detail = '', remedy = remedyFor(name, code)] = code?.startsWith('ERR_PTY_') ? [message] : message.split('\n');
  return { name, ok: false, detail, code, remedy };
}

/** `openpty` and `spawn` still work where `grant` is not allowed to change the terminal. */
const isHarmless = ({ name, code }: Step): boolean => name === 'grant' && code === 'EACCES';

/** Who can open a terminal from `openpty`, where `grant` is refused. */
function accessWarnings(): string[] {
  const pair = pty.openpty();
  try {
    const { uid, gid, mode } = statSync(pair.name);
    const others = [
      ...(uid === 0 || uid === process.getuid?.() || uid === process.geteuid?.() ? [] : [`user ${uid}`]),
      ...(mode & 0o060 ? [`group ${gid}`] : []),
    ];
    const who = mode & 0o006 ? 'everyone' : others.join(' and ');
    return who === '' ? [] : [`Other users can open this user's terminals: ${who} can.`];
  } finally {
    pair.close();
  }
}

function startWarnings({ method, helper }: StartMethod): string[] {
  if (method === 'helper' || (helper === undefined && pty.backend.system !== 'darwin')) return [];
  const cause =
    helper === undefined
      ? "The helper program is missing, is not executable, or does not belong to the addon's owner."
      : `The helper program ${helper} does not run.`;
  const cost = method === 'fork' ? ', which is slow in a large host' : '';
  return [`${cause} Children start with ${method}${cost}. To restore the helper, reinstall ptykit.`];
}

async function trySpawn(): Promise<string> {
  const child = pty.spawn('/bin/sh', ['-c', 'test -t 0 && echo ready'], { timeout: 10_000 });
  await child.waitFor('ready');
  await child.exited;
  return 'a shell ran on a terminal';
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
    start: null,
    warnings: [],
    lacks: [],
    nodePty: findNodePtyCopies(),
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
      const failed = failedStep(name, error);
      report.steps.push(failed);
      report.ok = isHarmless(failed);
      if (!report.ok) break;
    }
  }
  for (const fd of opened) pty.close(fd);
  if (!report.ok) return report;
  if (report.steps.some(isHarmless)) report.warnings = accessWarnings();
  report.start = hostBackend.runtime?.lastStart?.() ?? null;
  if (report.start) report.warnings.push(...startWarnings(report.start));
  report.lacks = await findKernelGaps();
  return report;
}

function userName(uid: number): string {
  const user = attempt(userInfo);
  return user?.uid === uid ? `${user.username} (${uid})` : String(uid);
}

function renderStep(step: Step): string {
  const label = step.ok ? 'ok  ' : isHarmless(step) ? 'warn' : 'FAIL';
  return `${label}  ${step.name.padEnd(16)}${step.detail}`.trimEnd();
}

function render({ subsidiary, terminals, start, ...report }: Report): string {
  const lines = [
    `system      ${report.system} ${report.release} ${report.arch}, ${report.runtime}`,
    `backend     ${report.backend}`,
    `driver      ${report.driver}`,
    '',
    ...report.steps.map(renderStep),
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
  if (start) lines.push(`start       ${start.method === 'helper' ? `posix_spawn of ${start.helper}` : start.method}`);
  lines.push(...describeNodePtyCopies(report.nodePty));
  if (report.lacks.length > 0) {
    lines.push('', 'This kernel lacks:', ...report.lacks.map(({ name, effect }) => `  ${name.padEnd(16)}${effect}`));
  }
  for (const warning of report.warnings) lines.push('', `Warning: ${warning}`);
  const remedy = report.steps.findLast(({ ok }) => !ok)?.remedy;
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

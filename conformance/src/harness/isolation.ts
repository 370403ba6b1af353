import { spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Target, TargetOptions } from '../targets/target';
import type { Isolation, Outcome } from './case';
import { describeError, Mismatch, show } from './expect';
import { Skip } from './skip';

/** What an isolated process is told, as its one argument. */
export interface Assignment {
  id: string;
  options: TargetOptions;
  deadlineMs: number;
}

/** Leads the line that holds the outcome, since a backend may print too. */
export const OUTCOME_MARK = 'ptykit-conformance outcome ';

export const FEW_TERMINALS = 4;
/** DragonFly can give out a descriptor beyond a limit that is not 2^n - 1 (fdalloc_locked in kern_descrip.c). */
export const FEW_DESCRIPTORS = 127;
export const OWN_TERMINALS = 'terminals of its own to use up: a private devpts, as root on Linux';
const STARTUP_MS = 20_000;
const PRIVATE_DEVPTS = `mount -t devpts -o newinstance,max=${FEW_TERMINALS},ptmxmode=666 devpts /dev/pts`;

interface Finished {
  ok: boolean;
  output: string;
}

function execute([file = '', ...args]: readonly string[], timeout: number): Promise<Finished> {
  return new Promise((resolve) => {
    // Being detached makes it the leader of a new session, which has no terminal.
    const child = spawn(file, args, { detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    const timer = setTimeout(() => {
      output += `killed after ${timeout} ms`;
      child.kill('SIGKILL');
    }, timeout);
    const finish = (ok: boolean): void => {
      clearTimeout(timer);
      resolve({ ok, output });
    };
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => {
        output += text;
      });
    }
    child.on('close', (code) => finish(code === 0));
    child.on('error', (error) => {
      output += describeError(error);
      finish(false);
    });
  });
}

const trials = new Map<string, Promise<Finished>>();

/** Tried apart from the case, so that a case which crashes is never taken for one that cannot run. */
async function requireWorking(command: readonly string[], what: string): Promise<void> {
  const trial = trials.get(what) ?? execute(command, STARTUP_MS).catch((error) => ({ ok: false, output: `${error}` }));
  trials.set(what, trial);
  if (!(await trial).ok) throw new Skip(`needs ${what}`);
}

function after(setup: string): string[] {
  return ['sh', '-c', `${setup} && exec "$@"`, 'sh'];
}

async function launcherFor(isolation: Isolation, options: TargetOptions): Promise<string[]> {
  if (isolation === 'few-descriptors') return after(`ulimit -n ${FEW_DESCRIPTORS}`);
  // A simulated kernel has terminals of its own to run out of.
  if (isolation === 'session' || options.simulate !== undefined) return [];
  const launcher = ['unshare', '-m', ...after(PRIVATE_DEVPTS)];
  await requireWorking([...launcher, 'true'], OWN_TERMINALS);
  return launcher;
}

export async function runIsolated(id: string, how: Isolation, target: Target, deadlineMs: number): Promise<Outcome> {
  if (typeof target.options.backend === 'object') {
    throw new Skip('needs a process of its own, so the backend must be given as a module and not as an object');
  }
  await requireWorking([process.execPath, '--version'], 'a process of its own, and this runtime cannot start itself');
  const options = how === 'few-terminals' ? { ...target.options, terminalLimit: FEW_TERMINALS } : target.options;
  const assignment: Assignment = { id, options, deadlineMs };
  const runtime = process.versions.deno === undefined ? [process.execPath] : [process.execPath, 'run', '-A'];
  const command = [...runtime, join(__dirname, 'isolated.js'), JSON.stringify(assignment)];
  const { output } = await execute([...(await launcherFor(how, options)), ...command], STARTUP_MS + 2 * deadlineMs);
  const line = output.split('\n').find((text) => text.startsWith(OUTCOME_MARK));
  if (line === undefined) throw new Mismatch("the case's own process", 'an outcome', show(output.slice(-120)));
  return JSON.parse(line.slice(OUTCOME_MARK.length));
}

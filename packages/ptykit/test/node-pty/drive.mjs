// Drives a terminal through node-pty's interface alone, so that a scenario runs on either library.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';

/** Collects output. Bytes become one character each. */
export function watch(terminal) {
  let check = () => {};
  const watched = {
    terminal,
    output: '',
    exit: new Promise((resolve) => terminal.onExit(resolve)),
    until: (text) =>
      new Promise((resolve, reject) => {
        check = () => watched.output.includes(text) && resolve(watched.output);
        check();
        watched.exit.then(() => reject(new Error(`Exited before ${text}: ${JSON.stringify(watched.output)}`)));
      }),
    /** Ends the program, and gives `result` back. */
    async finish(result) {
      terminal.kill('SIGKILL');
      await watched.exit;
      return result;
    },
  };
  terminal.onData((data) => {
    watched.output += typeof data === 'string' ? data : data.toString('latin1');
    check();
  });
  return watched;
}

export const shell = (pty, script, options = {}) => watch(pty.spawn('/bin/sh', ['-c', script], options));

/** A shell that has run `setup`, and goes on to `script`. */
export async function ready(pty, setup, script, options) {
  const program = shell(pty, `${setup}; printf '<ready>'; ${script}`, options);
  await program.until('<ready>');
  program.output = '';
  return program;
}

/** node-pty can lose the output of a program that exits, so scenarios end theirs with this and stay alive. */
export const DONE = "printf '<done>'; exec sleep 60";

export async function outputOf(program) {
  return program.finish((await program.until('<done>')).split('<done>')[0]);
}

export const printed = (pty, script, options) => outputOf(shell(pty, `${script}; ${DONE}`, options));

export async function outcomeOf(terminal) {
  const program = watch(terminal);
  const exit = await program.exit;
  return { output: program.output, ...exit };
}

/** Read by Node, since a shell would add variables and correct PWD. */
export async function environmentOf(pty, options) {
  const script = "console.log(JSON.stringify(process.env) + '<done>'); setTimeout(() => {}, 60000)";
  return JSON.parse(await outputOf(watch(pty.spawn(process.execPath, ['-e', script], options))));
}

export async function withVariables(variables, run) {
  const before = Object.keys(variables).map((name) => [name, process.env[name]]);
  Object.assign(process.env, variables);
  try {
    return await run();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

export async function withFile(name, text, mode, run) {
  const folder = mkdtempSync(join(tmpdir(), 'ptykit-'));
  try {
    writeFileSync(join(folder, name), text, { mode });
    return await run(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function throws(call) {
  try {
    call();
    return false;
  } catch {
    return true;
  }
}

/** For a paused terminal, which has no event to say that its program has gone. */
export async function reaped(pid) {
  while (!throws(() => process.kill(pid, 0))) await setImmediate();
}

export const nextData = (stream) => new Promise((resolve) => stream.once('data', resolve));

export const sleeper = (pty, options) => ready(pty, ':', 'exec sleep 60', options);

/** Whether this machine lacks what a scenario needs. */
export function lacks(needs) {
  const isLinux = process.platform === 'linux' && !process.env.PTYKIT_TEST_SIMULATE;
  return (needs === 'root' && process.getuid() !== 0) || (needs === 'linux' && !isLinux);
}

/** Uses each member of a terminal through `wrap`, such as a proxy. */
export async function useWrapped(pty, wrap) {
  const script =
    "stty -echo; printf '<ready>'; read one; read two; stty size; echo $one $two; printf '<done>'; read stay";
  const terminal = wrap(pty.spawn('/bin/sh', ['-c', script], {}));
  const program = watch(terminal);
  await program.until('<ready>');
  terminal.resize(100, 30);
  terminal.pause();
  terminal.resume();
  terminal.write('a\r');
  terminal.write(Buffer.from('b\r'));
  await program.until('<done>');
  const { cols, rows, pid, fd, process: name } = terminal;
  terminal.kill();
  return [program.output, cols, rows, pid > 0, fd > 2, name.endsWith('sh'), await program.exit];
}
export const WRAPPED_RESULT = ['<ready>30 100\r\na b\r\n<done>', 100, 30, true, true, true, { exitCode: 0, signal: 1 }];

import { spawn } from 'ptykit';
import { outsideEnvironment, root } from '../../../scripts/tools.mjs';

/** Starts the example on a terminal, as a user does. The page's shell is sh, which reads no files of the user's. */
export async function startExample(command, variables = {}) {
  const env = outsideEnvironment({ SHELL: '/bin/sh', ENV: undefined, PORT: undefined, ...variables });
  const server = spawn('sh', ['-c', `exec ${command}`], { cwd: root, env }).resume();
  const [address] = /http:\/\/\S+/.exec(await server.waitFor(/Open http:\S+\s/));
  return { server, url: new URL(address) };
}

export function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    if (error.code === 'ESRCH') return false;
    throw error;
  }
}

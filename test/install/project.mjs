import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { outsideEnvironment } from '../../scripts/tools.mjs';
import { execute, temporaryFolder } from '../support/index.mjs';

export const MAIN_JOB = `
  const child = require('ptykit').spawn('sh', ['-c', 'tty >/dev/tty; exit 7']);
  let output = '';
  child.on('data', (chunk) => { output += chunk; });
  child.exited.then((status) => console.log(output === child.name + '\\r\\n', JSON.stringify(status)));`;
export const MAIN_JOB_OUTPUT = 'true {"code":7,"signal":null}\n';

/** An empty project outside the repository. `node` and `exec` are how its package manager runs things. */
export function createProject(env = {}, manifest = {}, { node = ['node'], exec = ['npx', '--no', '--'] } = {}) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'outside', private: true, ...manifest }));
  const attempt = (...command) => execute(command, { cwd: folder, env: outsideEnvironment(env), timeout: 280_000 });
  async function run(...command) {
    const { code, stdout, stderr } = await attempt(...command);
    expect(code, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
    return stdout;
  }
  return {
    folder,
    attempt,
    run,
    write(path, content) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content));
    },
    node: (...args) => run(...node, ...args),
    exec: (...args) => run(...exec, ...args),
    /** Runs commands from the docs. `tools` are more folders for the PATH. */
    shell: (script, ...tools) =>
      run('sh', '-ec', `PATH="$0$PATH"\n${script}`, tools.map((folder) => `${folder}:`).join('')),
    backends() {
      const scope = join(folder, 'node_modules/@ptykit');
      return existsSync(scope) ? readdirSync(scope).filter((name) => name.startsWith('backend-')) : [];
    },
    async expectMainJob() {
      expect(await run(...node, '-e', MAIN_JOB)).toBe(MAIN_JOB_OUTPUT);
      const command = [...exec, 'ptykit', 'run', '--size', '101x33', '--', 'sh', '-c', 'stty size; exit 5'];
      expect(await attempt(...command)).toMatchObject({ code: 5, stdout: '33 101\n' });
    },
  };
}

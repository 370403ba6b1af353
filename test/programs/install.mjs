import { spawnSync } from 'node:child_process';
import { installSystemPackages, installTools } from '../../scripts/tools.mjs';

/** Each program, and the Debian package that has it. */
const PROGRAMS = {
  less: 'less',
  vim: 'vim',
  fzf: 'fzf',
  fish: 'fish',
  gh: 'gh',
  python3: 'python3',
  'ssh-keygen': 'openssh-client',
};

/** Runs once, before any test file. Tests get the folder of the npm packages with `inject`. */
export default function install({ provide }) {
  const missing = Object.keys(PROGRAMS).filter((name) => spawnSync('sh', ['-c', `command -v ${name}`]).status !== 0);
  installSystemPackages(...missing.map((name) => PROGRAMS[name]));
  provide('packages', installTools('prompts', { '@inquirer/prompts': '7.8.4', ink: '5.2.1', react: '18.3.1' }));
}

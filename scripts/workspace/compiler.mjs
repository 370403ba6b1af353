// Says how to get a C++ compiler, where there is none. It runs before anything is installed, so it imports no package.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

/** By `process.platform`, or by a Linux distribution's id. */
const INSTALL = {
  darwin: 'xcode-select --install',
  sunos: 'pfexec pkg install build-essential',
  debian: 'sudo apt-get install g++',
  fedora: 'sudo dnf install gcc-c++',
  rhel: 'sudo dnf install gcc-c++',
  suse: 'sudo zypper install gcc-c++',
  arch: 'sudo pacman -S gcc',
  alpine: 'sudo apk add g++',
  void: 'sudo xbps-install gcc',
  nixos: 'nix-shell -p gcc',
};

/** `osRelease` is the text of /etc/os-release, where a distribution names itself and those that it derives from. */
export function installCommand(platform, osRelease, isRoot) {
  const ids = ['ID', 'ID_LIKE'].flatMap(
    (key) => new RegExp(`^${key}=(.*)`, 'm').exec(osRelease)?.[1].match(/[\w-]+/g) ?? [],
  );
  const command = INSTALL[[platform, ...ids].find((id) => Object.hasOwn(INSTALL, id))];
  return isRoot ? command?.replace(/^sudo /, '') : command;
}

/** Exits unless the addon can be compiled, with the compiler that `compileAddon` would choose. */
export function requireCompiler() {
  if (process.platform === 'win32') return;
  const chosen = process.env.CXX?.trim();
  const works = ([file, ...args]) => spawnSync(file, [...args, '--version']).status === 0;
  if ((chosen ? [chosen] : ['c++', 'g++', 'clang++']).some((command) => works(command.split(/\s+/)))) return;

  const osRelease = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  const command = installCommand(process.platform, osRelease, process.getuid() === 0);
  const cause = chosen ? `CXX names "${chosen}", which does not run` : 'none of c++, g++ and clang++ is on the PATH';
  console.error(`Building ptykit needs a C++17 compiler, and ${cause}.`);
  console.error(command ? `Install one, and try again:\n\n  ${command}\n` : 'Install g++ or clang++, and try again.');
  console.error(chosen ? 'Then unset CXX, or correct it.' : 'To use one that is elsewhere, name it in CXX.');
  process.exit(1);
}

/** A checkout that has its addon needs no compiler until the sources change. */
export function requireCompilerForFirstBuild() {
  if (!existsSync(new URL('../../packages/sys/build/ptykit.node', import.meta.url))) requireCompiler();
}

// What the tests ask about processes, on Linux and macOS. It is CommonJS so that a program in `inOwnHost` can
// `require('./test/support/processes.cjs')`.
const { spawnSync } = require('node:child_process');
const { existsSync, readdirSync, readFileSync } = require('node:fs');

/** PTYKIT_TEST_NO_PROC makes Linux take the way that macOS does. */
const useProc = existsSync('/proc/self/task') && !process.env.PTYKIT_TEST_NO_PROC;

/** The processes that `selection` names, but for ps itself. */
function listWithPs(...selection) {
  const { pid: own, stdout, error } = spawnSync('/bin/ps', [...selection, '-o', 'pid=', '-o', 'ppid=', '-o', 'stat=']);
  if (error) throw error;
  return Array.from(String(stdout).matchAll(/(\d+) +(\d+) +(\S)/g), ([, pid, parent, state]) => ({
    pid: Number(pid),
    parent: Number(parent),
    state,
  })).filter(({ pid }) => pid !== own);
}

/** The letter that ps shows, such as `T` for stopped and `Z` for a zombie. `undefined` once the process is reaped. */
function processState(pid) {
  if (!useProc) return listWithPs('-p', String(pid))[0]?.state;
  try {
    return /.*\) (\S)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))[1];
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return undefined;
    throw error;
  }
}

/** A zombie is not running. An orphan stays one for as long as init leaves it, which in a container can be for ever. */
const isRunning = (pid) => ![undefined, 'Z', 'X'].includes(processState(pid));

/** The pids of this process's children, zombies included, with a space between them. */
function ownChildren() {
  if (useProc) return readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim();
  return listWithPs('-A')
    .filter(({ parent }) => parent === process.pid)
    .map(({ pid }) => pid)
    .join(' ');
}

const openDescriptors = () => readdirSync('/dev/fd').length;

module.exports = { isRunning, openDescriptors, ownChildren, processState };

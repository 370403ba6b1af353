// `linux-arm64.mjs [OPTION...]` runs ptykit-conformance with those options on an emulated arm64 machine. The kernel,
// Node.js and the utilities are Debian's own, and the addon is the one that is released.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { crossCompile } from '../release/cross-compile.mjs';
import { cacheFolder, installSystemPackages, root } from '../tools.mjs';

const RELEASE = 'trixie';
const PROGRAMS = [
  'nodejs',
  'bash',
  'dash',
  'coreutils',
  'grep',
  'sed',
  'mawk',
  'procps',
  'mount',
  'util-linux',
  'busybox',
];
const WORKSPACES = ['packages/api', 'packages/sys', 'packages/backend-linux', 'packages/ptykit', 'conformance'];
const LIMIT_MINUTES = 60;
const folder = join(cacheFolder, `debian-${RELEASE}-arm64`);

const shell = (script, cwd, ...args) =>
  execFileSync('bash', ['-euo', 'pipefail', '-c', script, 'bash', ...args], { cwd, stdio: ['ignore', 2, 2] });
const archive = (tree, file) => shell('find . | cpio --quiet -o -H newc -R 0:0 >>"$1"', tree, file);
const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Writes `vmlinuz` and `debian.cpio`. apt gets a state of its own, so this machine's packages are left alone. */
function downloadDebian() {
  console.error(`Downloading Debian ${RELEASE} for arm64...`);
  rmSync(folder, { recursive: true, force: true });
  const work = join(folder, 'apt');
  for (const path of ['lists/partial', 'archives/partial', 'none', 'tree/usr/bin', 'tree/usr/sbin', 'tree/usr/lib']) {
    mkdirSync(join(work, path), { recursive: true });
  }
  const keyring = '/usr/share/keyrings/debian-archive-keyring.gpg';
  writeFileSync(
    join(work, 'sources.list'),
    `deb [signed-by=${keyring}] http://deb.debian.org/debian ${RELEASE} main\n`,
  );
  writeFileSync(join(work, 'status'), '');
  const settings = [
    'APT::Architecture=arm64',
    'APT::Architectures=arm64',
    `Dir::State=${work}`,
    `Dir::State::status=${work}/status`,
    `Dir::Cache=${work}`,
    `Dir::Etc::SourceList=${work}/sources.list`,
    `Dir::Etc::SourceParts=${work}/none`,
  ].flatMap((setting) => ['-o', setting]);
  const apt = (program, ...args) =>
    execFileSync(program, [...settings, ...args], { cwd: work, encoding: 'utf8', stdio: ['ignore', 'pipe', 2] });

  apt('apt-get', 'update', '-qq');
  apt('apt-get', 'install', '-y', '-qq', '--download-only', '--no-install-recommends', ...PROGRAMS);
  const [kernel] = /(?<=Depends: )linux-image-\S+/.exec(apt('apt-cache', 'depends', 'linux-image-cloud-arm64'));
  apt('apt-get', 'download', '-qq', kernel);
  shell(`dpkg-deb --fsys-tarfile linux-image-*.deb | tar -xO --wildcards './boot/vmlinuz-*' >../vmlinuz`, work);

  const tree = join(work, 'tree');
  for (const name of readdirSync(join(tree, 'usr'))) symlinkSync(`usr/${name}`, join(tree, name));
  shell(
    'for deb in ../archives/*.deb; do dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink; done',
    tree,
  );
  shell('rm -r usr/share/{doc,man,locale}; ln -s mawk usr/bin/awk', tree);
  archive(tree, join(work, 'debian.cpio'));
  shell('mv apt/debian.cpio . && rm -r apt', folder);
}

/** The machine has one serial line, so the report is printed last, after a line that gives the exit status. */
const initScript = (options) => `#!/bin/sh
export PATH=/usr/bin:/usr/sbin HOME=/tmp PTYKIT_DRIVER=addon PTYKIT_ADDON=/ptykit/addon.node
mkdir -p /dev /proc /tmp && chmod 1777 /tmp
mount -t proc proc /proc && mount -t devtmpfs dev /dev && ln -s /proc/self/fd /dev/fd
mkdir /dev/pts && mount -t devpts -o gid=5,mode=620 devpts /dev/pts
printf 'root:x:0:0::/tmp:/bin/sh\\nnobody:x:65534:65534::/:/bin/sh\\n' >/etc/passwd
printf 'root:x:0:\\ntty:x:5:\\nnogroup:x:65534:\\n' >/etc/group
echo "$(uname -a), Node.js $(node --version)"
cd /ptykit && node conformance/bin/ptykit-conformance.js ${options.map(quote).join(' ')} </dev/null >/tmp/report
echo "status $?"
cat /tmp/report
echo 'end of report'
# stty waits until the output has been sent.
stty sane
busybox poweroff -f
`;

function writeInitrd(work, options) {
  const tree = join(work, 'tree');
  mkdirSync(join(tree, 'ptykit/node_modules/@ptykit'), { recursive: true });
  for (const workspace of WORKSPACES) {
    const parts = ['package.json', 'bin', 'dist'].map((part) => join(workspace, part));
    for (const part of parts.filter((path) => existsSync(join(root, path)))) {
      cpSync(join(root, part), join(tree, 'ptykit', part), { recursive: true });
    }
    const { name } = JSON.parse(readFileSync(join(root, workspace, 'package.json'), 'utf8'));
    symlinkSync(`/ptykit/${workspace}`, join(tree, 'ptykit/node_modules', name));
  }
  cpSync(crossCompile('linux-arm64-glibc'), join(tree, 'ptykit/addon.node'));
  writeFileSync(join(tree, 'init'), initScript(options), { mode: 0o755 });
  // The kernel unpacks one archive after another.
  cpSync(join(folder, 'debian.cpio'), join(work, 'initrd'));
  archive(tree, join(work, 'initrd'));
}

/** Returns what the machine printed. */
function boot(work) {
  // biome-ignore format: an option to a line
  const args = [
    '-machine', 'virt', '-cpu', 'cortex-a72', '-m', '2048', '-accel', 'tcg', '-nic', 'none', '-no-reboot',
    // The guest's clock counts instructions, so a slow or busy host does not fail the cases that measure time.
    '-icount', 'shift=1,sleep=off',
    '-display', 'none', '-monitor', 'none', '-serial', 'file:console',
    '-kernel', join(folder, 'vmlinuz'), '-initrd', 'initrd', '-append', 'console=ttyAMA0 loglevel=1 panic=-1',
  ];
  const { error } = spawnSync('qemu-system-aarch64', args, {
    cwd: work,
    stdio: ['ignore', 2, 2],
    timeout: LIMIT_MINUTES * 60_000,
  });
  if (error) console.error(error.message);
  return readFileSync(join(work, 'console'), 'utf8').replaceAll('\r\n', '\n');
}

installSystemPackages('qemu-system-arm', 'cpio', 'debian-archive-keyring');
if (!existsSync(join(folder, 'debian.cpio'))) downloadDebian();
const work = mkdtempSync(join(folder, 'boot-'));
try {
  writeInitrd(work, process.argv.slice(2));
  const output = boot(work);
  const [, log = output, status, report] = /^(.*?)^status (\d+)\n(.*)^end of report$/ms.exec(output) ?? [];
  process.stderr.write(log);
  if (report === undefined) throw new Error('The machine stopped without a report.');
  process.stdout.write(report);
  process.exitCode = Number(status);
} finally {
  rmSync(work, { recursive: true, force: true });
}

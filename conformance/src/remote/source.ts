import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const MAIN = 'agent.cc';
const VERSION_HEADER = 'agent_version.h';

/** The main file and all that it includes, from the agent's own folder and from the addon's. */
function sourceFiles(): Map<string, string> {
  const folders = [join(__dirname, '../agent'), join(dirname(require.resolve('@ptykit/sys/package.json')), 'native')];
  const files = new Map<string, string>();
  const add = (name: string): void => {
    if (files.has(name) || name === VERSION_HEADER) return;
    const text = readFileSync(folders.map((folder) => join(folder, name)).find(existsSync) ?? name, 'utf8');
    files.set(name, text);
    for (const [, included = ''] of text.matchAll(/^#include "(.+)"/gm)) add(included);
  };
  add(MAIN);
  return files;
}

/** A hash of the source, so that an agent which passes is the code that ships. */
export function agentVersion(files: ReadonlyMap<string, string> = sourceFiles()): string {
  const hash = createHash('sha256');
  for (const text of files.values()) hash.update(text);
  return hash.digest('hex').slice(0, 12);
}

/** Returns the path of the file to compile. */
export function writeAgent(folder: string): string {
  const files = sourceFiles();
  files.set(VERSION_HEADER, `#define PTYKIT_AGENT_VERSION "${agentVersion(files)}"\n`);
  try {
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of files) writeFileSync(join(folder, name), text);
  } catch (cause) {
    throw new Error(`Could not write the agent to ${JSON.stringify(folder)}: ${(cause as Error).message}`, { cause });
  }
  return join(folder, MAIN);
}

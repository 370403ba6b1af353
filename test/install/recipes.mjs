// The tests run what the docs say, so that the two cannot part.
import { copyFileSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root } from '../../scripts/tools.mjs';

/** The code blocks of one language in a section of a page. */
export function blocksOf(page, heading, language = 'sh') {
  const sections = readFileSync(join(root, 'docs', page), 'utf8').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  if (section === undefined) throw new Error(`${page} has no section "${heading}"`);
  return [...section.matchAll(/^```(\w+)\n(.*?)^```/gms)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);
}

/** The commands that follow the comment `label`. */
export function recipe(page, heading, label) {
  const paragraphs = blocksOf(page, heading).flatMap((block) => block.split('\n\n'));
  const found = paragraphs.find((text) => text.startsWith(`# ${label}\n`));
  if (found === undefined) throw new Error(`"${heading}" in ${page} has no commands for ${label}`);
  return found;
}

/** Copies the two files into `project`, and returns the commands that put ours in the place of `name`. */
export function overrideRecipe(project, tarballs, manager, name = 'node-pty') {
  for (const file of [tarballs.single, tarballs.alias]) copyFileSync(file, join(project.folder, basename(file)));
  return recipe('migration.md', 'Replace it inside a dependency', manager).replace(/(?<!ptykit-)node-pty/g, name);
}

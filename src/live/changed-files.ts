// Sorts the files that have changed since a build by what they mean to the program.
import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute } from 'node:path';
import { type EditBase, isUsed } from '../instrument/edit-base.ts';
import { embeddedFiles, type Inputs, isSource } from '../toolchain/freshness.ts';
import { isWithin } from '../toolchain/project.ts';

/** A file of a package that a new build would not link either is in neither list. */
export interface ChangedFiles {
  /** Source files, and settings such as go.mod. */
  compiled: string[];
  /** The program has a copy of these, which only a new build replaces. No code depends on their text. */
  embedded: string[];
}

export function sortChanges(changed: string[], inputs: Inputs, base: EditBase): ChangedFiles {
  const embeds = inputs.embeds.filter(({ directory }) => isUsed(base, directory));
  const present = embeddedFiles(embeds);
  const isSetting = (file: string): boolean => inputs.files.includes(file) || !isAbsolute(file);
  const wasEmbedded = (file: string): boolean =>
    !existsSync(file) &&
    !isSetting(file) &&
    !isSource(basename(file)) &&
    embeds.some(({ directory }) => isWithin(file, directory));
  return {
    compiled: changed.filter((file) => isSetting(file) || (isSource(basename(file)) && isUsed(base, dirname(file)))),
    embedded: changed.filter((file) => present.has(file) || wasEmbedded(file)),
  };
}

import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageFailure } from '../language/diagnostic.ts';
import { checkPlatform } from './platform.ts';

/** The user's working directory and module, found without running Go. */
export interface Project {
  /** The working directory, with links resolved so that an overlay's paths are the compiler's. */
  directory: string;
  /** The nearest directory with a go.mod, or else a go.work. Absent outside any module. */
  root?: string;
}

export function locateProject(directory: string): Project {
  checkPlatform();
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageFailure(`${directory} is not a directory`);
  }
  // The native realpath also corrects the letter case, on a file system that ignores it.
  const real = realpathSync.native(directory);
  const nearestWith = (file: string): string | undefined =>
    ancestors(real).find((place) => existsSync(join(place, file)));
  return {
    directory: real,
    root: nearestWith('go.mod') ?? (process.env.GOWORK === 'off' ? undefined : nearestWith('go.work')),
  };
}

/** A directory and all those above it, innermost first. */
export function ancestors(directory: string): string[] {
  const parent = dirname(directory);
  return parent === directory ? [directory] : [directory, ...ancestors(parent)];
}

/** Whether an import path or a file's path is another, or below it. */
export function isWithin(path: string, parent: string): boolean {
  return path === parent || path.startsWith(`${parent}/`);
}

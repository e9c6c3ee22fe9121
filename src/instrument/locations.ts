import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import { functionsNamed, nearestFunction } from './function-names.ts';
import { type Outline, type ResolvedSite, sitesOf } from './outline.ts';

/** A place as the user wrote it: `[FILE:]LINE[:COLUMN]`, or a function, perhaps after its package's path. */
export type Location = { file?: string; line: number; column?: number } | { function: string };

/** It takes a place as `describe` and a stack trace write it, too. */
export function parseLocation(text: string): Location {
  const [, file, line, column] = /^(?:(.+\.go):)?(\d+)(?::(\d+))?(?: in \S+)?$/.exec(text) ?? [];
  if (line) return { file, line: Number(line), column: column ? Number(column) : undefined };
  const name = text.replace(/\[.*\]|^\.\//g, '').replaceAll('%2e', '.');
  if (/^([\w.~+-]+\/)*([\w~+-]+\.)?[\p{L}\p{N}_.()*]+$/u.test(name) && !name.endsWith('.go')) return { function: name };
  throw new Failure(`${text || 'an empty text'} is not a place`, 'give FILE:LINE, FILE:LINE:COLUMN or a function');
}

/** A file is named by its path from here, or by enough of the end of its path. */
export function findFile(name: string, files: string[]): string | undefined {
  if (existsSync(name)) return files.find((file) => file === name || file === realpathSync.native(name));
  const found = files.filter((file) => file.endsWith(`/${name.replace(/^\.\//, '')}`));
  if (found.length > 1) throw new Failure(`${name} could be any of ${found.map(displayPath).join(', ')}`);
  return found[0];
}

/** Whether a function is given with a package's import path, or with the end of that. */
export function hasPathOf(name: string, importPath: string): boolean {
  const parts = importPath.split('/');
  return parts.some((_, n) => name.startsWith(`${parts.slice(n).join('/')}.`));
}

export const byPosition = (a: ResolvedSite, b: ResolvedSite): number =>
  a.site.line - b.site.line || a.site.column - b.site.column;

/** Resolves a location to a site. `isFullyInstrumented` only chooses the hint for when there is none. */
export function locate(
  location: Location,
  outlines: Outline[],
  isFullyInstrumented = true,
  currentFile?: string,
): ResolvedSite {
  const missingHint = isFullyInstrumented
    ? 'only this module can be stopped in, and a dependency that a --break names'
    : 'a test file or a dependency can stop only at a mark or a --break; test also takes --all';
  if ('function' in location) return entryOf(location.function, outlines, missingHint);
  const { line, column } = location;
  const files = outlines.map((outline) => outline.file);
  const file = location.file ? findFile(location.file, files) : currentFile;
  const outline =
    outlines.find((candidate) => candidate.file === file) ??
    outlines.find((candidate) => `${candidate.package}/${basename(candidate.file)}` === location.file);
  if (!outline) throw new Failure(`${location.file ?? 'that file'} has no places to stop`, missingHint);

  // A line with no site of its own, such as a comment, means the next site in its function.
  const inFunction = sitesOf(outline).filter(({ fn }) => (fn.sites[0]?.line ?? 0) <= line && line <= fn.endLine);
  const following = inFunction.filter(({ site }) => site.line >= line).sort(byPosition);
  const onLine = following.filter(({ site }) => site.line === line);
  const found = (column && onLine.findLast(({ site }) => site.column <= column)) || following[0];
  if (!found)
    throw new Failure(
      `there is nowhere to stop at ${displayPath(outline.file)}:${line}`,
      inFunction.length > 0 ? undefined : isFullyInstrumented ? 'that line is in no function' : missingHint,
    );
  return found;
}

function entryOf(name: string, outlines: Outline[], missingHint: string): ResolvedSite {
  const entries = outlines.flatMap((outline) =>
    sitesOf(outline).flatMap((at) => (at.place.site === 0 ? { at, name: at.fn.name, package: outline.package } : [])),
  );
  const [found, ...others] = functionsNamed(name, entries).map(({ at }) => at);
  if (found && others.length > 0)
    throw new Failure(`${name} could be any of ${[found, ...others].map(describe).join(', ')}`);
  if (found) return found;
  const near = nearestFunction(name, entries);
  throw new Failure(`there is no function ${name} to stop in`, near ? `did you mean ${near}?` : missingHint);
}

export function positionOf({ place, site }: ResolvedSite): string {
  return `${displayPath(place.file)}:${site.line}:${site.column}`;
}

export function describe(located: ResolvedSite): string {
  return `${positionOf(located)} in ${located.fn.name}`;
}

import { existsSync, realpathSync } from 'node:fs';
import { Failure } from '../language/diagnostic.ts';
import { nearest } from '../render/suggest.ts';
import { nearPath } from '../render/text.ts';
import { type Located, type Outline, sitesOf } from './outline.ts';

/** A place as the user wrote it: `[FILE:]LINE[:COLUMN]`, or a function. */
export type Location = { file?: string; line: number; column?: number } | { function: string };

export function parseLocation(text: string): Location {
  const [, file, line, column] = /^(?:(.+\.go):)?(\d+)(?::(\d+))?$/.exec(text) ?? [];
  if (line) return { file, line: Number(line), column: column ? Number(column) : undefined };
  if (/^[\p{L}\p{N}_.()*]+$/u.test(text) && !text.endsWith('.go')) return { function: text };
  throw new Failure(`${text} is not a place`, 'give FILE:LINE, FILE:LINE:COLUMN or a function');
}

/** A file is named by its path from here, or by enough of the end of its path. */
export function findFile(name: string, files: string[]): string | undefined {
  if (existsSync(name)) return files.find((file) => file === realpathSync(name));
  const found = files.filter((file) => file.endsWith(`/${name.replace(/^\.\//, '')}`));
  if (found.length > 1) throw new Failure(`${name} could be any of ${found.map(nearPath).join(', ')}`);
  return found[0];
}

export const byPosition = (a: Located, b: Located): number =>
  a.site.line - b.site.line || a.site.column - b.site.column;

/** The site that a location means. `isWhole` says that the outlines have every function that it could be in. */
export function locate(location: Location, outlines: Outline[], isWhole = true, currentFile?: string): Located {
  const missing = isWhole
    ? 'only the packages of this module that the program uses can be stopped in'
    : 'only functions with a mark or a --break are instrumented; --all instruments every one';
  if ('function' in location) return entryOf(location.function, outlines, missing);
  const { line, column } = location;
  const file = location.file
    ? findFile(
        location.file,
        outlines.map((outline) => outline.file),
      )
    : currentFile;
  const outline = outlines.find((candidate) => candidate.file === file);
  if (!outline) throw new Failure(`${location.file ?? 'that file'} has no places to stop`, missing);

  // A line with no site of its own, such as a comment, means the next site in its function.
  const around = sitesOf(outline).filter(({ fn }) => (fn.sites[0]?.line ?? 0) <= line && line <= fn.endLine);
  const onward = around.filter(({ site }) => site.line >= line).sort(byPosition);
  const onLine = onward.filter(({ site }) => site.line === line);
  const found = (column && onLine.findLast(({ site }) => site.column <= column)) || onward[0];
  if (!found)
    throw new Failure(
      `there is nowhere to stop at ${nearPath(outline.file)}:${line}`,
      around.length > 0 ? undefined : isWhole ? 'that line is in no function' : missing,
    );
  return found;
}

function entryOf(name: string, outlines: Outline[], missing: string): Located {
  const plain = (text: string): string => text.replace(/[(*)]/g, '');
  const entries = outlines.flatMap(sitesOf).filter(({ place }) => place.site === 0);
  // The fewer parts that have to be left out, the better the match.
  const endings = ({ fn }: Located): string[] =>
    plain(fn.name)
      .split('.')
      .map((_, n, parts) => parts.slice(n).join('.'));
  for (const skipped of [0, 1, 2]) {
    const [found, ...others] = entries.filter((entry) => endings(entry)[skipped] === plain(name));
    if (found && others.length > 0)
      throw new Failure(`${name} could be any of ${[found, ...others].map(describe).join(', ')}`);
    if (found) return found;
  }
  const near = nearest(plain(name), entries.flatMap(endings));
  throw new Failure(`there is no function ${name} to stop in`, near ? `did you mean ${near}?` : missing);
}

export function positionOf({ place, site }: Located): string {
  return `${nearPath(place.file)}:${site.line}:${site.column}`;
}

export function describe(located: Located): string {
  return `${positionOf(located)} in ${located.fn.name}`;
}

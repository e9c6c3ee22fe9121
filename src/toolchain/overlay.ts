import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { cachePath, digest, markInUse, writeAtomically } from './cache.ts';

/** The content that the compiler sees for each file. `undefined` hides the file. */
export type Overlay = Map<string, string | Buffer | undefined>;

/** The overlay that the user's GOFLAGS asks for. Go takes only one overlay, so ours must include the user's. */
export interface UserOverlay {
  /** Its JSON file, and a copy of that with absolute paths, which means the same in any directory. */
  file: string;
  absoluteCopy: string;
  /** For each file, the file to read instead. An empty name hides the file. */
  replacements: Record<string, string>;
}

/** The value of each -name=value in a list of Go's flags. */
export function flagValues(flags: string[], name: string): string[] {
  const prefix = new RegExp(`^--?${name}=`);
  return flags.filter((flag) => prefix.test(flag)).map((flag) => flag.replace(prefix, ''));
}

export const splitGoFlags = (goFlags: string): string[] =>
  [...goFlags.matchAll(/"([^"]*)"|'([^']*)'|\S+/g)].map(([word, double, single]) => double ?? single ?? word);

/** Relative paths start from `directory`, where the user would have run go. */
export function readUserOverlay(goFlags: string, directory: string): UserOverlay | undefined {
  const name = flagValues(splitGoFlags(goFlags), 'overlay').at(-1);
  if (!name) return undefined;
  const file = resolve(directory, name);
  let replacements: Record<string, string>;
  try {
    const { Replace = {} } = JSON.parse(readFileSync(file, 'utf8')) as { Replace?: Record<string, string> };
    const absolute = (path: string): string => path && resolve(directory, path);
    replacements = Object.fromEntries(Object.entries(Replace).map((paths) => paths.map(absolute)));
  } catch (error) {
    throw new Failure(`cannot read the overlay that GOFLAGS names: ${(error as Error).message}`);
  }
  const text = JSON.stringify({ Replace: replacements });
  const absoluteCopy = `${cachePath('builds', 'overlay', digest(text))}.json`;
  writeAtomically(absoluteCopy, text);
  markInUse(absoluteCopy);
  return { file, absoluteCopy, replacements };
}

/** What the latest overlay has put in its directory. The next build may be given the same directory. */
let written: { directory: string; files: Map<string, { content: string | Buffer; path: string }> } | undefined;

/** Writes an overlay into a work directory, on top of the user's, and returns the path of its JSON file. */
export function writeOverlay(overlay: Overlay, work: string, user?: UserOverlay): string {
  // The underscore hides the files from Go, should the cache be inside the module.
  const directory = join(work, '_overlay');
  const isNew = mkdirSync(directory, { recursive: true }) !== undefined;
  if (isNew || written?.directory !== directory) written = { directory, files: new Map() };
  const { files } = written;
  // Older releases of Go find an overlaid package of GOROOT only through their index, which skips any
  // file that is under two seconds old.
  const earlier = new Date(Date.now() - 10_000);
  const replacements = [...overlay].map(([file, content]) => {
    if (content === undefined) return [file, ''];
    const known = files.get(file);
    if (known?.content === content) return [file, known.path];
    const path = join(directory, `${digest(file)}.go`);
    writeFileSync(path, content);
    utimesSync(path, earlier, earlier);
    files.set(file, { content, path });
    return [file, path];
  });
  const index = join(work, 'overlay.json');
  writeFileSync(index, JSON.stringify({ Replace: { ...user?.replacements, ...Object.fromEntries(replacements) } }));
  return index;
}

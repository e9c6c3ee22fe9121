import { createHash, randomBytes } from 'node:crypto';
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { Failure } from '../language/diagnostic.ts';

// Nothing here takes a lock. Work happens in a directory of its own and is published by renaming, so
// consoles may start together or be killed at any point.

const maxBytes = 2 << 29;
const sections = ['builds', 'links', 'tools', 'work'] as const;
type Section = (typeof sections)[number];

/** The first part of the name of each file in the cache. */
const kinds = [
  'archives',
  'on-demand',
  'on-demand-trigger',
  'overlay',
  'package',
  'plugin',
  'scan',
  'scratch',
  'sidecar',
  'sidecar-spec',
  'snippet-archives',
  'snippet-dependencies',
  'snippet-exports',
  'snippet-program',
  'snippet-setup',
  'snippet-sources',
  'snippet-standard',
  'snippet-tool-commands',
  'standard-packages',
  'unfinished',
] as const;
export type CacheKind = (typeof kinds)[number];

// INSTRUCTOR_CACHE_DIR may name a directory that has the user's files too, even in folders called work or tools.
// So nothing is removed unless it has a name that cachePath or linkInCache gives.
const ownName = new RegExp(`^(${kinds.join('|')})-[0-9a-f]{24}(-[0-9a-f]+)*(\\.json|\\.so)?(\\.\\d+)?$`);
const linkName = /^_[0-9a-f]{12}-/;
const directoryMode = 0o700;

const minute = 60_000;
const abandonedAfter = 24 * 60 * minute;

export function cacheRoot(): string {
  const fallback = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return resolve(process.env.INSTRUCTOR_CACHE_DIR || join(xdgDirectory('XDG_CACHE_HOME', fallback), 'instructor'));
}

/** The XDG specification says to ignore a relative path. `fallback` is relative to the home directory. */
export function xdgDirectory(variable: 'XDG_CACHE_HOME' | 'XDG_STATE_HOME', fallback: string): string {
  const directory = process.env[variable];
  return directory && isAbsolute(directory) ? directory : join(homedir(), fallback);
}

/** `id` is a digest. */
export function cachePath(section: Section, kind: CacheKind, id: string): string {
  return join(cacheRoot(), section, `${kind}-${id}`);
}

export function digest(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 24);
}

export function makeCacheDirectory(directory: string): void {
  try {
    mkdirSync(directory, { recursive: true, mode: directoryMode });
  } catch (error) {
    throw new Failure(
      `cannot write to the cache: ${(error as Error).message}`,
      'INSTRUCTOR_CACHE_DIR chooses another place',
    );
  }
}

/** Makes a directory on the cache's file system. If it is left behind, a later build removes it. */
export function makeWorkDirectory(): string {
  const directory = cachePath('work', 'unfinished', randomBytes(12).toString('hex'));
  makeCacheDirectory(directory);
  return directory;
}

/** Gives work a directory, and removes it afterwards. */
export async function inWorkDirectory<Result>(work: (directory: string) => Promise<Result>): Promise<Result> {
  const directory = makeWorkDirectory();
  try {
    return await work(directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

export function publish(finished: string, destination: string): void {
  makeCacheDirectory(dirname(destination));
  renameSync(finished, destination);
}

export function writeAtomically(file: string, text: string): void {
  makeCacheDirectory(dirname(file));
  writeFileSync(`${file}.${process.pid}`, text);
  renameSync(`${file}.${process.pid}`, file);
}

/** A symbolic link to a directory. Its path is always the same, because Go's build cache may go by it. */
export function linkInCache(target: string): string {
  // ./... skips _ names, if the cache is in the module. Stops show this path, so it ends in a readable name.
  const name = `_${digest(target).slice(0, 12)}-${basename(target).replace(/[^\w.]/g, '-')}`;
  const link = join(cacheRoot(), 'links', name);
  makeCacheDirectory(dirname(link));
  try {
    symlinkSync(target, link);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  return link;
}

/** Marks a file as used now. A cache that cannot be written is still good for reading. */
export function touch(file: string): void {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {}
}

interface Entry {
  path: string;
  bytes: number;
  age: number;
}

function entries(directory: string, isWanted: (name: string, stats: Stats) => boolean = () => true): Entry[] {
  try {
    return readdirSync(directory).flatMap((name) => {
      const path = join(directory, name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats || !isWanted(name, stats)) return [];
      const bytes = stats.isDirectory() ? totalBytes(entries(path)) : stats.size;
      return [{ path, bytes, age: Date.now() - stats.mtimeMs }];
    });
  } catch {
    return []; // not made yet, or another console has just removed it
  }
}

function ownEntries(section: Section): Entry[] {
  return entries(join(cacheRoot(), section), (name, stats) =>
    section === 'links' ? linkName.test(name) && stats.isSymbolicLink() : ownName.test(name),
  );
}

function totalBytes(list: Entry[]): number {
  return list.reduce((sum, entry) => sum + entry.bytes, 0);
}

function remove({ path }: Entry): void {
  rmSync(path, { recursive: true, force: true });
}

/** Removes what killed builds left, and then the least recently used files while there is too much. */
export function trimCache(limit: number = maxBytes): void {
  for (const entry of ownEntries('work')) if (entry.age > abandonedAfter) remove(entry);
  const files = [...ownEntries('builds'), ...ownEntries('tools')].sort((a, b) => b.age - a.age);
  let excess = totalBytes(files) - limit;
  for (const file of files) {
    // A file that was used just now may be about to run.
    if (excess <= 0 || file.age < minute) break;
    remove(file);
    excess -= file.bytes;
  }
}

/** Empties the cache and returns how many bytes it held. Other files in its directory are left alone. */
export function cleanCache(): number {
  const all = sections.flatMap(ownEntries);
  for (const entry of all) remove(entry);
  for (const section of sections) removeIfEmptyAndOwn(join(cacheRoot(), section));
  return totalBytes(all);
}

function removeIfEmptyAndOwn(directory: string): void {
  const stats = lstatSync(directory, { throwIfNoEntry: false });
  if (stats?.isDirectory() && (stats.mode & 0o777) === directoryMode && readdirSync(directory).length === 0)
    rmdirSync(directory);
}

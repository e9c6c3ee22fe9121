import { createHash } from 'node:crypto';
import {
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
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

export function cachePath(section: Section, ...names: string[]): string {
  return join(cacheRoot(), section, ...names);
}

export function digest(data: string | Buffer): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 24);
}

export function makeCacheDirectory(directory: string): void {
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new Failure(
      `cannot write to the cache: ${(error as Error).message}`,
      'INSTRUCTOR_CACHE_DIR chooses another place',
    );
  }
}

/** Gives work a directory on the cache's file system, and removes it afterwards. */
export async function inWorkDirectory<Result>(work: (directory: string) => Promise<Result>): Promise<Result> {
  makeCacheDirectory(cachePath('work'));
  const directory = mkdtempSync(cachePath('work', `${process.pid}-`));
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
  const link = cachePath('links', `_${digest(target).slice(0, 12)}-${basename(target).replace(/[^\w.]/g, '-')}`);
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

function entries(directory: string): Entry[] {
  try {
    return readdirSync(directory).flatMap((name) => {
      const path = join(directory, name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats) return [];
      const bytes = stats.isDirectory() ? totalBytes(entries(path)) : stats.size;
      return [{ path, bytes, age: Date.now() - stats.mtimeMs }];
    });
  } catch {
    return []; // not made yet, or another console has just removed it
  }
}

function totalBytes(list: Entry[]): number {
  return list.reduce((sum, entry) => sum + entry.bytes, 0);
}

function remove({ path }: { path: string }): void {
  rmSync(path, { recursive: true, force: true });
}

/** Removes what killed builds left, and then the least recently used files while there is too much. */
export function trimCache(limit: number = maxBytes): void {
  for (const entry of entries(cachePath('work'))) if (entry.age > abandonedAfter) remove(entry);
  const files = [...entries(cachePath('builds')), ...entries(cachePath('tools'))].sort((a, b) => b.age - a.age);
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
  const bytes = totalBytes(sections.flatMap((section) => entries(cachePath(section))));
  for (const section of sections) remove({ path: cachePath(section) });
  return bytes;
}

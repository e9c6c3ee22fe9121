// Removing from the cache: what is over the limit after a build, and everything for `instructor clean`.
import { lstatSync, readdirSync, rmdirSync, rmSync, type Stats } from 'node:fs';
import { basename, join } from 'node:path';
import { UsageFailure } from '../language/diagnostic.ts';
import { cacheRoot, directoryMode, linkName, ownName, type Section, sections } from './cache.ts';

const defaultLimit = '1GiB';
const minute = 60_000;
const abandonedAfter = 24 * 60 * minute;

/** The size that trimming brings the cache down to, in bytes. */
export function cacheLimit(text = process.env.INSTRUCTOR_CACHE_SIZE || defaultLimit): number {
  const [, number, prefix = '', isBinary] = /^(\d+(?:\.\d+)?) ?([KMGT])(?:(i)B?|B)?$/i.exec(text.trim()) ?? [];
  if (number === undefined)
    throw new UsageFailure(`INSTRUCTOR_CACHE_SIZE takes a size such as 500MB or 4GiB, not ${JSON.stringify(text)}`);
  return Number(number) * (isBinary ? 1024 : 1000) ** ('KMGT'.indexOf(prefix.toUpperCase()) + 1);
}

interface Entry {
  path: string;
  stats: Stats;
  age: number;
}

function entries(directory: string, isWanted: (name: string, stats: Stats) => boolean = () => true): Entry[] {
  try {
    return readdirSync(directory).flatMap((name) => {
      const path = join(directory, name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats || !isWanted(name, stats)) return [];
      return [{ path, stats, age: Date.now() - stats.mtimeMs }];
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

const bytesOf = ({ path, stats }: Entry): number => (stats.isDirectory() ? totalBytes(entries(path)) : stats.size);

function totalBytes(list: Entry[]): number {
  return list.reduce((sum, entry) => sum + bytesOf(entry), 0);
}

function remove({ path }: Entry): void {
  rmSync(path, { recursive: true, force: true });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** The running processes that have called markInUse for an entry. The markers of killed processes are removed. */
export function usersOf(path: string): number[] {
  return ownEntries('in-use').flatMap((marker) => {
    const [, name = '', pid] = /^(.+)\.(\d+)$/.exec(basename(marker.path)) ?? [];
    if (isRunning(Number(pid))) return basename(path).startsWith(name) ? Number(pid) : [];
    remove(marker);
    return [];
  });
}

/** Removes what killed builds left, and then the least recently used files while there is too much. */
export function trimCache(limit: number): void {
  const removeUnlessInUse = (entry: Entry): boolean => {
    if (usersOf(entry.path).length > 0) return false;
    remove(entry);
    return true;
  };
  for (const entry of ownEntries('work')) if (entry.age > abandonedAfter) removeUnlessInUse(entry);
  const files = [...ownEntries('builds'), ...ownEntries('tools')].sort((a, b) => b.age - a.age);
  let excess = totalBytes(files) - limit;
  for (const file of files) {
    // A file that was used just now may be about to run.
    if (excess <= 0 || file.age < minute) break;
    const bytes = bytesOf(file);
    if (removeUnlessInUse(file)) excess -= bytes;
  }
}

/** Empties the cache and returns how many bytes it held. Other files in its directory are left alone. */
export function cleanCache(): number {
  const all = sections.flatMap(ownEntries);
  const bytes = totalBytes(all);
  for (const entry of all) remove(entry);
  for (const section of sections) removeIfEmptyAndOwn(join(cacheRoot(), section));
  return bytes;
}

function removeIfEmptyAndOwn(directory: string): void {
  const stats = lstatSync(directory, { throwIfNoEntry: false });
  if (stats?.isDirectory() && (stats.mode & 0o777) === directoryMode && readdirSync(directory).length === 0)
    rmdirSync(directory);
}

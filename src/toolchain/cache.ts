import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, renameSync, rmSync, symlinkSync, unlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { Failure } from '../language/diagnostic.ts';

// Nothing here takes a lock. Work happens in a directory of its own and is published by renaming, so
// consoles may start together or be killed at any point.

export const sections = ['builds', 'in-use', 'links', 'tools', 'work'] as const;
export type Section = (typeof sections)[number];

/** The first part of the name of each file in the cache. */
const kinds = [
  'archives',
  'generator-inputs',
  'on-demand',
  'on-demand-trigger',
  'overlay',
  'package',
  'plugin',
  'plugin-link',
  'scan',
  'scratch',
  'sidecar',
  'sidecar-scan',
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
export const ownName = new RegExp(`^(${kinds.join('|')})-[0-9a-f]{24}(-[0-9a-f]+)*(\\.json|\\.so)?(\\.\\d+)?$`);
export const linkName = /^_[0-9a-f]{12}-/;
export const directoryMode = 0o700;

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
  markInUse(directory);
  try {
    return await work(directory);
  } finally {
    rmSync(directory, { recursive: true, force: true });
    release(directory);
  }
}

/** The directory of the latest work that `inReusedDirectory` has finished. */
let spareDirectory: string | undefined;

function removeSpareDirectory(): void {
  if (spareDirectory) rmSync(spareDirectory, { recursive: true, force: true });
}

/**
 * Like `inWorkDirectory`, but if the work succeeds then the next work gets the directory as it is. One build writes
 * nearly the same thousand files as the last.
 */
export async function inReusedDirectory<Result>(work: (directory: string) => Promise<Result>): Promise<Result> {
  const directory = spareDirectory ?? makeWorkDirectory();
  spareDirectory = undefined;
  process.off('exit', removeSpareDirectory);
  makeCacheDirectory(directory); // `instructor clean` may have removed it
  markInUse(directory);
  try {
    const result = await work(directory);
    spareDirectory ??= directory;
    return result;
  } finally {
    if (spareDirectory === directory) {
      process.on('exit', removeSpareDirectory);
    } else {
      rmSync(directory, { recursive: true, force: true });
      release(directory);
    }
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

/** Marks a file as used now, so that trimming spares it for a minute and then takes older files first. */
export function touch(file: string): void {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {
    // A cache that cannot be written is still good for reading.
  }
}

/** The marker files of this process. */
const markers = new Set<string>();

const markerFor = (path: string): string => join(cacheRoot(), 'in-use', `${basename(path)}.${process.pid}`);

/**
 * Keeps trimming away from an entry, and from the entries whose names start with its name, until `release` or until this
 * process ends. Call it for whatever is needed for longer than the minute that `touch` grants.
 */
export function markInUse(path: string): void {
  touch(path);
  const marker = markerFor(path);
  if (markers.has(marker)) return;
  if (markers.size === 0) process.on('exit', removeMarkers);
  markers.add(marker);
  try {
    mkdirSync(dirname(marker), { recursive: true, mode: directoryMode });
    writeFileSync(marker, '');
  } catch {
    // A cache that cannot be written is still good for reading.
  }
}

export function release(path: string): void {
  removeMarker(markerFor(path));
}

function removeMarkers(): void {
  for (const marker of markers) removeMarker(marker);
}

function removeMarker(marker: string): void {
  markers.delete(marker);
  if (markers.size === 0) process.off('exit', removeMarkers);
  try {
    unlinkSync(marker);
  } catch {
    // It could not be written, or `instructor clean` has removed it.
  }
}

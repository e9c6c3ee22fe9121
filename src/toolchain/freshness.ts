import { type Dirent, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { digest } from './cache.ts';
import { findOnPath } from './find-on-path.ts';

/** What a build depends on, in a form that can be checked again without running Go. */
export interface Inputs {
  /** Modules: the source files of every package below, so that a new package is noticed too. */
  trees: string[];
  /** Single packages. */
  packages: string[];
  /** Files that matter if they exist. */
  files: string[];
  /** The patterns of go:embed lines. */
  embeds: { directory: string; pattern: string }[];
  /** A file that any console may write, to have the next start build again. It is not source. */
  rebuildTrigger?: string;
  /** Whether test files count too. */
  withTests?: boolean;
}

/** For each file, a stamp that is quick to check and a digest that decides when the stamp has changed. */
export type Snapshot = Record<string, [stamp: string, digest: string]>;

export const isSource = (name: string): boolean =>
  /\.(go|c|h|cc|cpp|cxx|hh|hpp|hxx|m|s|S|sx|f|F|f90|for|swig|swigcxx|syso|pgo)$/.test(name) && !/^[._]/.test(name);

export const isIgnoredDirectory = (name: string): boolean => /^[._]|^(testdata|vendor|node_modules)$/.test(name);

/** Builds replace the copy of the host that `init` writes there, so its files need no checking. */
const hostCopy = '/internal/instructor';

export function entriesOf(directory: string): Dirent[] {
  try {
    return readdirSync(directory, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The files that a search has found, and the directories that it has read. */
export interface Found {
  files: Set<string>;
  directories: Set<string>;
}

function addSources(directory: string, found: Found, scope: 'package' | 'module' | 'below'): void {
  const entries = entriesOf(directory);
  if (scope === 'below' && entries.some((entry) => entry.name === 'go.mod')) return;
  found.directories.add(directory);
  for (const entry of entries) {
    const path = `${directory}/${entry.name}`;
    if (!entry.isDirectory()) {
      if (isSource(entry.name)) found.files.add(path);
    } else if (scope !== 'package' && !isIgnoredDirectory(entry.name) && !path.endsWith(hostCopy)) {
      addSources(path, found, 'below');
    }
  }
}

/** A pattern that names a directory embeds all that is in it, but hidden files only with `all:`. */
function addEmbedded(directory: string, [glob, ...rest]: string[], all: boolean, found: Found): void {
  found.directories.add(directory);
  const pattern = glob === undefined ? (all ? /^/ : /^[^._]/) : globPattern(glob);
  for (const entry of entriesOf(directory).filter(({ name }) => pattern.test(name))) {
    const path = `${directory}/${entry.name}`;
    if (entry.isDirectory()) addEmbedded(path, rest, all, found);
    else if (rest.length === 0) found.files.add(path);
  }
}

function globPattern(glob: string): RegExp {
  const source = glob
    .replace(/\[.*?\]|\?/g, '*')
    .replace(/[^\w*]/g, '\\$&')
    .replaceAll('*', '.*');
  return new RegExp(`^${source}$`);
}

function findEmbedded(embeds: Inputs['embeds'], found: Found): Found {
  for (const { directory, pattern } of embeds)
    addEmbedded(directory, pattern.replace(/^all:/, '').split('/'), pattern.startsWith('all:'), found);
  return found;
}

export const embeddedFiles = (embeds: Inputs['embeds']): Set<string> =>
  findEmbedded(embeds, { files: new Set(), directories: new Set() }).files;

interface SnapshotOptions {
  /** Gets the directories that are searched. */
  directories?: Set<string>;
  isIgnored?(file: string): boolean;
}

/** Reads only the files whose stamps differ from those of an earlier snapshot. */
export function takeSnapshot(
  inputs: Inputs,
  earlier: Snapshot = {},
  { directories = new Set(), isIgnored }: SnapshotOptions = {},
): Snapshot {
  const files = new Set([...inputs.files, ...(inputs.rebuildTrigger ? [inputs.rebuildTrigger] : [])]);
  const found = { files, directories };
  for (const tree of inputs.trees) addSources(tree, found, 'module');
  for (const directory of inputs.packages) if (!directories.has(directory)) addSources(directory, found, 'package');
  findEmbedded(inputs.embeds, found);

  const snapshot: Snapshot = {};
  for (const file of files) {
    if ((!inputs.withTests && file.endsWith('_test.go')) || isIgnored?.(file)) continue;
    try {
      const stats = statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) continue;
      const stamp = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
      const known = earlier[file];
      snapshot[file] = known?.[0] === stamp ? known : [stamp, digest(readFileSync(file))];
    } catch {
      // What cannot be read here cannot be read by the compiler either.
    }
  }
  // With no Go on PATH at all, what was built before is still good.
  const go = goOnPath();
  const goState =
    go === undefined || go === earlier[goEntry]?.[0] ? earlier[goEntry] : ([go, go] satisfies [string, string]);
  return goState ? { ...snapshot, [goEntry]: goState } : snapshot;
}

/** The only entry of a snapshot that is not a file. */
const goEntry = 'go on PATH';

function goOnPath(): string | undefined {
  const go = findOnPath('go');
  return go && realpathSync.native(go);
}

/** The files that were added, removed or changed. */
export function changedFiles(earlier: Snapshot, now: Snapshot): string[] {
  return Object.keys({ ...earlier, ...now }).filter((file) => now[file]?.[1] !== earlier[file]?.[1]);
}

export function isStale({ inputs, snapshot }: { inputs: Inputs; snapshot: Snapshot }): boolean {
  return changedFiles(snapshot, takeSnapshot(inputs, snapshot)).some((file) => file !== inputs.rebuildTrigger);
}

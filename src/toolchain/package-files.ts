// The files that ship beside the code: the Go host, the templates and the licences.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cachePath, makeWorkDirectory, markInUse, publish } from './cache.ts';

/** The package's files inside a single executable. */
export interface EmbeddedFiles {
  digest: string;
  /** Their texts, by their paths in the package. */
  read(): Record<string, string>;
}

let embedded: EmbeddedFiles | undefined;
let root: string | undefined;

export function useEmbeddedFiles(files: EmbeddedFiles): void {
  embedded = files;
}

function findRoot(directory: string): string {
  const found = existsSync(join(directory, 'go-host', 'go.mod')) || dirname(directory) === directory;
  return found ? directory : findRoot(dirname(directory));
}

/** Where this package is. It tells installations apart; to read a file, use `packageFile`. */
export function packageRoot(): string {
  root ??= embedded ? cachePath('tools', 'package', embedded.digest) : findRoot(import.meta.dirname);
  return root;
}

/** A file's real path. An executable unpacks its files into the cache first, since Go must read them. */
export function packageFile(path: string): string {
  if (embedded) {
    markInUse(packageRoot());
    if (!existsSync(packageRoot())) unpack(embedded.read(), packageRoot());
  }
  return join(packageRoot(), path);
}

/** A file's text, which needs no cache. */
export function readPackageFile(path: string): string {
  return embedded?.read()[path] ?? readFileSync(packageFile(path), 'utf8');
}

function unpack(files: Record<string, string>, destination: string): void {
  const work = makeWorkDirectory();
  try {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(work, path)), { recursive: true });
      writeFileSync(join(work, path), text);
    }
    publish(work, destination);
  } catch (error) {
    rmSync(work, { recursive: true, force: true });
    if (!existsSync(destination)) throw error; // otherwise another process was first
  }
}

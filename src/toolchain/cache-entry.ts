import { readFileSync } from 'node:fs';
import { type CacheKind, cachePath, digest, touch, writeAtomically } from './cache.ts';
import { changedFiles, type Inputs, type Snapshot, takeSnapshot } from './freshness.ts';
import { packageRoot } from './package-files.ts';
import type { Project } from './project.ts';

/** Where the cache keeps what belongs to a key. */
export function entryPath(kind: CacheKind, key: unknown): string {
  return cachePath('builds', kind, digest(JSON.stringify(key)));
}

/** A value in the cache, which may vanish at any time. */
export class CacheEntry<Value> {
  readonly file: string;

  constructor(kind: CacheKind, key: unknown) {
    this.file = `${entryPath(kind, key)}.json`;
  }

  read(): Value | undefined {
    try {
      const value = JSON.parse(readFileSync(this.file, 'utf8')) as Value;
      touch(this.file);
      return value;
    } catch {
      return undefined;
    }
  }

  write(value: Value): Value {
    writeAtomically(this.file, JSON.stringify(value));
    return value;
  }

  async readOrCreate(make: () => Value | Promise<Value>): Promise<Value> {
    return this.read() ?? this.write(await make());
  }
}

/** A cached value that is valid until one of its input files changes. */
export interface FileDependent {
  inputs: Inputs;
  snapshot: Snapshot;
}

/** Reads an entry, and returns it with a current snapshot and the files that have changed. */
export function validate<Value extends FileDependent>(
  entry: CacheEntry<Value>,
): { value: Value; changed: string[] } | undefined {
  const stored = entry.read();
  if (!stored?.inputs || !stored.snapshot) return undefined;
  const value = { ...stored, snapshot: takeSnapshot(stored.inputs, stored.snapshot) };
  const changed = changedFiles(stored.snapshot, value.snapshot);
  // Files that were only touched get their new stamps, so that the next start need not read them.
  const wasTouched = Object.entries(value.snapshot).some(([file, state]) => state !== stored.snapshot[file]);
  if (changed.length === 0 && wasTouched) entry.write(value);
  return { value, changed };
}

export function readIfUnchanged<Value extends FileDependent>(entry: CacheEntry<Value>): Value | undefined {
  const checked = validate(entry);
  return checked?.changed.length === 0 ? checked.value : undefined;
}

const affectsBuilds =
  /^(GO(FLAGS|WORK|ENV|EXPERIMENT|TOOLCHAIN|ROOT|PATH|MODCACHE|AMD64|ARM64|FIPS140)|CGO_\w+|CC|CXX|INSTRUCTOR_PLUGINS)$/;

export const buildEnvironment = (): unknown[] =>
  Object.entries(process.env)
    .filter(([name]) => affectsBuilds.test(name))
    .sort();

/** What a build depends on besides its files, found without running Go. Use it in a FileDependent entry's key. */
export function buildContext(project: Project): unknown[] {
  return [
    packageRoot(),
    project.root,
    process.env.GOFLAGS?.includes('overlay') && project.directory, // where its relative paths start
    buildEnvironment(),
  ];
}

import type { FileDependent } from '../toolchain/cache-entry.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** Cached information, valid until its files change. Entries derived from it use `id` in their keys. */
export interface CachedInfo extends FileDependent {
  id: string;
}

/** A module that go.mod requires. It has no directory if it is vendored or not yet downloaded. */
export interface Requirement {
  path: string;
  directory?: string;
  isDirect: boolean;
}

/** The toolchain and the modules. They change with go.mod, go.sum, go.work and Go's settings. */
export interface Setup extends CachedInfo {
  /** Such as `go1.22`. */
  language: string;
  mainModules: string[];
  requirements: Requirement[];
}

export interface KnownPackage {
  path: string;
  name: string;
  origin: 'module' | 'standard' | 'direct' | 'indirect';
  directory: string;
  files: string[];
}

/** The packages that the user can edit. */
export interface Sources extends CachedInfo {
  packages: KnownPackage[];
}

/** What is known about the module that a snippet runs in. */
export interface ModuleInfo {
  setup: Setup;
  sources: Sources;
  /** Lazy, because finding the toolchain runs `go env`. */
  go(): Promise<Toolchain>;
  /** Tracks more directories for changes. An import can reach ones that ./... skips: testdata, vendor, symlinks. */
  watch(directories: string[]): void;
}

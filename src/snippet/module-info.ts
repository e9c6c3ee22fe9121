import type { Tracked } from '../toolchain/cache-entry.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** Facts that hold for as long as some files stay as they are. Whatever is derived from them is stored by `id`. */
export interface Findings extends Tracked {
  id: string;
}

/** A module that go.mod requires. It has no directory if it is vendored or not yet downloaded. */
export interface Requirement {
  path: string;
  directory?: string;
  isDirect: boolean;
}

/** The toolchain and the modules, which change with go.mod and its kin. */
export interface Setup extends Findings {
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
export interface Sources extends Findings {
  packages: KnownPackage[];
}

/** What is known of the place where a snippet runs. */
export interface ModuleInfo {
  setup: Setup;
  sources: Sources;
  /** Finding the toolchain runs it, so that waits until it is needed. */
  go(): Promise<Toolchain>;
  /** Counts these packages among the sources. An import can reach where no listing does: testdata, vendor, a link. */
  watch(directories: string[]): void;
}

import type { Gaps } from '../host/uncovered.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import { CacheEntry, type FileDependent } from '../toolchain/cache-entry.ts';
import type { BuildSpec } from './build-spec.ts';

/** A program with the host, ready to start. Every start reads this from the cache, so it holds nothing large. */
export interface Program<Facts = unknown> extends FileDependent {
  binary: string;
  /** Other files that the program cannot be run without. */
  needs: string[];
  /** What was left out, and why. */
  notes: Diagnostic[];
  gaps: Gaps;
  /** A dependency was missing. Downloading it changes none of the inputs, so this build must not be reused. */
  isProvisional: boolean;
  /** What its kind has recorded. */
  facts: Facts;
}

export const storedSpec = (binary: string): CacheEntry<BuildSpec> => new CacheEntry('sidecar-spec', binary);

/** Reading back what this process has just built would add to each restart of a development server. */
let latest: { binary: string; spec: BuildSpec } | undefined;

export function storeSpec(binary: string, spec: BuildSpec): void {
  latest = { binary, spec: storedSpec(binary).write(spec) };
}

/** How a program was built, unless that has been removed from the cache. */
export const specOf = ({ binary }: Program): BuildSpec | undefined =>
  latest?.binary === binary ? latest.spec : storedSpec(binary).read();

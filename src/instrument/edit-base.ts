import type { PackageFacts } from '../host/scanner.ts';
import type { Package } from '../toolchain/packages.ts';

/** What a program was built from, for a live edit to be compared with. */
export interface EditBase {
  /** The packages whose functions have hooks. */
  packages: Package[];
  /** The text of their files. */
  sources: Record<string, string>;
  /** Where the compiled form of what they import is. */
  exports: Record<string, string>;
  /** What each package that is linked imports, by its path. */
  linked: Record<string, string[]>;
  /** The directories of the app's packages that a new build would not link either. */
  unused: string[];
  /** If set, a new build links the packages of only these directories, unless an import is added. */
  used?: string[];
}

export const isUsed = ({ used, unused }: EditBase, directory: string): boolean =>
  used?.includes(directory) ?? !unused.includes(directory);

export const hookedSources = (scanned: PackageFacts[]): EditBase['sources'] =>
  Object.fromEntries(scanned.flatMap(({ hooks = [] }) => hooks.map(({ file, text }) => [file, text])));

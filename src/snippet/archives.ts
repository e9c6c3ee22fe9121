import { existsSync } from 'node:fs';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { CacheEntry } from '../toolchain/cache-entry.ts';
import { compilerErrors, listingError } from '../toolchain/compiler-output.ts';
import type { Package } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';
import type { ModuleInfo } from './module-info.ts';

/** For each import path, the file in Go's build cache that holds the package compiled. */
export type Archives = Record<string, string>;

/** A requested package does not exist or cannot be imported, as opposed to failing to compile. */
export class MissingPackage extends Failure {
  constructor(
    readonly path: string,
    message: string,
  ) {
    super(message);
  }
}

/** The archives of some packages and of all that they import. Go is asked only about those not seen before. */
export async function archivesFor(paths: string[], { setup, sources, go, watch }: ModuleInfo): Promise<Archives> {
  const standard = new CacheEntry<Archives>('snippet-archives', setup.id);
  const others = new CacheEntry<Archives>('snippet-archives', sources.id);
  const known = { standard: standard.read(), others: others.read() };
  const wanted = paths.filter((path) => path !== 'unsafe');
  const all = { ...known.standard, ...known.others };
  // Go may have evicted some of these from its build cache.
  const isIntact = Object.values(all).every(existsSync);
  if (isIntact && wanted.every((path) => Object.hasOwn(all, path))) return all;

  const toolchain = await go();
  const fields = ['ImportPath', 'Name', 'Dir', 'Standard', 'Export', 'Error'] as const;
  const listed = await toolchain.list<Package & { Export?: string }>(fields, [
    '-export',
    '-cover=false',
    '-deps',
    '--',
    ...wanted,
  ]);
  checkListing(listed, wanted, toolchain.directory);
  const listedAlready = new Set(sources.packages.map(({ directory }) => directory));
  const editable = listed.filter((pkg) => !pkg.Standard && !isWithin(pkg.Dir, toolchain.settings.GOMODCACHE));
  watch(editable.map(({ Dir }) => Dir).filter((directory) => !listedAlready.has(directory)));

  const archives = (isStandard: boolean, earlier: Archives | undefined): Archives => ({
    ...(isIntact && earlier),
    ...Object.fromEntries(
      listed.flatMap((pkg) => (pkg.Export && !!pkg.Standard === isStandard ? [[pkg.ImportPath, pkg.Export]] : [])),
    ),
  });
  // Each entry includes the archives that its packages import, so it stays usable if the other is evicted.
  const ofStandard = standard.write(archives(true, known.standard));
  return others.write({ ...ofStandard, ...archives(false, known.others) });
}

function checkListing(listed: Package[], wanted: string[], directory: string): void {
  const errors = listed.flatMap(({ ImportPath, Name, Dir, Error: error }): Diagnostic[] => {
    if (Name === 'main') throw new MissingPackage(ImportPath, `${ImportPath} is a program, and cannot be imported`);
    if (!error) return [];
    if (!Dir && wanted.includes(ImportPath)) throw new MissingPackage(ImportPath, error.Err);
    if (error.Err.startsWith('# ')) return [...compilerErrors(error.Err, directory).values()].flat();
    return [listingError(error, directory)];
  });
  if (errors.length > 0) throw new Failure(errors);
}

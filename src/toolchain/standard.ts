// Which standard package a name means, for the console and for a snippet alike.
import { readFileSync } from 'node:fs';
import { CacheEntry } from './cache-entry.ts';
import { isInternal } from './internal-rule.ts';
import { type Package, sourceFiles } from './packages.ts';
import type { Toolchain } from './toolchain.ts';

const preferredPaths = ['math/rand', 'net/http/pprof', 'text/template'];

/** Orders the import paths of packages that have one name, the likeliest first. */
export const byLikelihood = (a: string, b: string): number =>
  Number(preferredPaths.includes(b)) - Number(preferredPaths.includes(a)) || a.length - b.length || (a < b ? -1 : 1);

/** The standard packages that can be imported. */
export function standardPackages(go: Toolchain): Promise<Package[]> {
  const { GOROOT, GOVERSION, GOEXPERIMENT } = go.settings;
  return new CacheEntry<Package[]>('standard-packages', [GOROOT, GOVERSION, GOEXPERIMENT]).readOrCreate(async () => {
    const listed = await go.list<Package>(
      ['ImportPath', 'Name', 'Dir', 'Standard', 'GoFiles', 'CgoFiles'],
      ['-find', 'std'],
    );
    return listed.filter(({ ImportPath }) => !isInternal(ImportPath) && !ImportPath.startsWith('vendor/'));
  });
}

/** The standard package that `name.member` means. A search of the text is enough to choose, and the compiler has the last word. */
export async function standardPackageWith(go: Toolchain, name: string, member: string): Promise<string | undefined> {
  if (name === 'unsafe' || !/^\p{Lu}[\p{L}\p{N}_]*$/u.test(member)) return undefined;
  const declaration = new RegExp(`^(?:func |type |var |const |\\t)${member}\\b`, 'm');
  return (await standardPackages(go))
    .filter((pkg) => pkg.Name === name)
    .sort((a, b) => byLikelihood(a.ImportPath, b.ImportPath))
    .find((pkg) => sourceFiles(pkg).some((file) => declaration.test(readFileSync(file, 'utf8'))))?.ImportPath;
}

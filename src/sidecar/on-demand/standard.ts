import { readFileSync } from 'node:fs';
import { CacheEntry } from '../../toolchain/cache-entry.ts';
import { isInternal } from '../../toolchain/internal-rule.ts';
import { type Package, sourceFiles } from '../../toolchain/packages.ts';
import type { Toolchain } from '../../toolchain/toolchain.ts';

/** The standard package that `name.member` means. Of two, the shorter path wins, and text/template beats html's. */
export async function standardPackageWith(go: Toolchain, name: string, member: string): Promise<string | undefined> {
  const { GOROOT, GOVERSION } = go.settings;
  const all = await new CacheEntry<Package[]>('standard-packages', [GOROOT, GOVERSION]).readOrCreate(async () => {
    const listed = await go.list<Package>(['ImportPath', 'Name', 'Dir', 'GoFiles'], ['-find', 'std']);
    return listed.filter(({ ImportPath }) => !isInternal(ImportPath) && !/^(vendor\/|unsafe$)/.test(ImportPath));
  });
  if (!/^\p{Lu}[\p{L}\p{N}_]*$/u.test(member)) return undefined;
  // A search of the text is enough to choose. The plugin's table has the truth.
  const declaration = new RegExp(`^(?:func |type |var |const |\\t)${member}\\b`, 'm');
  return all
    .filter((pkg) => pkg.Name === name)
    .sort((a, b) => a.ImportPath.length - b.ImportPath.length || (a.ImportPath < b.ImportPath ? 1 : -1))
    .find((pkg) => sourceFiles(pkg).some((file) => declaration.test(readFileSync(file, 'utf8'))))?.ImportPath;
}

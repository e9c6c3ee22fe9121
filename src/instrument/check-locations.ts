import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { scanPackages } from '../host/scanner.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { Location } from './locations.ts';
import type { Outline } from './outline.ts';

/** Has `resolve` throw for a wrong location before anything is compiled. An outline needs no types, so no imports are read. */
export async function checkLocations(
  go: Toolchain,
  packages: Package[],
  locations: Location[],
  resolve: (outlines: Outline[]) => unknown,
): Promise<void> {
  if (locations.length === 0) return;
  const resolveIn = async (files: string[]): Promise<void> => {
    const wanted = new Set(files);
    const sources = packages.flatMap((pkg) =>
      sourceFiles(pkg).some((file) => wanted.has(file)) ? { ...pkg, Imports: [] } : [],
    );
    const { scanned } = await scanPackages<Outline>(go, sources, [], { outlines: files });
    resolve(scanned.flatMap(({ outlines }) => outlines ?? []));
  };
  const mayHave = (file: string, location: Location): boolean =>
    'function' in location
      ? readFileSync(go.sourcePath(file)).includes(location.function.split('.').at(-1) ?? '')
      : basename(file) === basename(location.file ?? '');

  const all = [...new Set(packages.flatMap(sourceFiles))];
  const likely = all.filter((file) => locations.some((location) => mayHave(file, location)));
  await resolveIn(likely).catch(() => resolveIn(all)); // the error may suggest a name from any file
}

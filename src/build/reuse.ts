// The quick rebuild. Most edits change no import, and add or remove no file. So the list of packages, the patches and the
// facts of the packages that the edit cannot affect still hold, and a build stores them for the next.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Additions, ConsoleParts } from '../host/additions.ts';
import { askScanner, type Scanned, scanPackages } from '../host/scanner.ts';
import type { FileDependent } from '../toolchain/cache-entry.ts';
import { embeddedFiles, isSource } from '../toolchain/freshness.ts';
import { type Package, PackageGraph, sourceFiles } from '../toolchain/packages.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { App, BuildRequest } from './app.ts';
import { overlayFrom, type StoredOverlay, storedOverlay } from './build-spec.ts';
import type { ScannedPackage, ScanPlan } from './kind.ts';
import { Remembered } from './on-demand/remembered.ts';

/** What a build has learnt before it generated any code, as plain data. */
export interface Reusable extends Pick<App, 'modules' | 'module' | 'targets' | 'remembered'> {
  packages: Package[];
  /** With the additions in its overlay. */
  host: { overlay: StoredOverlay; copies: string[] };
  parts?: ConsoleParts;
  additions: Additions;
  wanted: Pick<ScanPlan, 'hooks' | 'outlines'>;
  scan: Scanned<ScannedPackage[]>;
}

/** The last build. Its snapshot has been brought up to date, and `changed` lists the files that differed. */
export interface EarlierBuild extends FileDependent {
  reusable: Reusable;
  changed: string[];
}

export function reusableOf(
  { modules, module, targets, remembered, graph, host }: App,
  { wanted: { hooks, outlines }, ...learnt }: Pick<Reusable, 'parts' | 'additions' | 'wanted' | 'scan'>,
): Reusable {
  return {
    modules,
    module,
    targets,
    remembered,
    packages: graph.packages,
    host: { ...host, overlay: storedOverlay(host.overlay) },
    wanted: { hooks, outlines },
    ...learnt,
  };
}

export interface Reuse extends Pick<EarlierBuild, 'reusable'> {
  /** As the earlier build listed it. */
  app: App;
  /** The source files that have changed, and those of them whose declarations have. */
  edited: string[];
  redeclared: string[];
}

/** Returns nothing if the packages must be listed again. */
export async function reuse(
  { project, selection, signal, work }: BuildRequest,
  { reusable, changed, inputs, snapshot }: EarlierBuild,
): Promise<Reuse | undefined> {
  const { modules, module, targets, remembered, packages, host, additions, scan } = reusable;
  const skeletons = skeletonsOf(scan.scanned);
  const hasNewNeeds = JSON.stringify(new Remembered(project).read()) !== JSON.stringify(remembered);
  const inGoCache = [...Object.values(additions.patches.archives), ...Object.values(scan.exports)];
  const embedded = embeddedFiles(inputs.embeds);
  const edited = changed.filter(
    (file) => file in skeletons || inputs.files.includes(file) || isSource(basename(file)) || !embedded.has(file),
  );
  if (hasNewNeeds || !edited.every((file) => skeletons[file]) || !inGoCache.every(existsSync)) return undefined;

  const go = (await toolchainFor(project, selection)).until(signal, work);
  const alone = edited.map((file) => ({ ImportPath: 'changed', Dir: '/', GoFiles: [file] }));
  const now = skeletonsOf((await scanPackages(go, alone, [])).scanned);
  if (edited.some((file) => now[file]?.header !== skeletons[file]?.header)) return undefined;
  const redeclared = edited.filter((file) => now[file]?.declarations !== skeletons[file]?.declarations);
  const app = {
    go,
    modules,
    module,
    targets,
    remembered,
    inputs,
    snapshot,
    graph: new PackageGraph(packages),
    host: { ...host, overlay: overlayFrom(host.overlay) },
  };
  return { app, reusable, edited, redeclared };
}

const skeletonsOf = (scanned: ScannedPackage[]): NonNullable<ScannedPackage['skeletons']> =>
  Object.fromEntries(scanned.flatMap(({ skeletons = {} }) => Object.entries(skeletons)));

/** Scans the sources whose facts may differ now, and takes the facts of the others from the earlier build. */
export async function rescan(
  go: Toolchain,
  { sources, hooks, outlines = [], flows, problems }: ScanPlan,
  { app, reusable: { scan, wanted }, edited, redeclared }: Reuse,
): Promise<Scanned<ScannedPackage[]>> {
  const affected = new Set([...edited, ...inOnlyOne(hooks, wanted.hooks), ...inOnlyOne(outlines, wanted.outlines)]);
  const declaring = sources.filter((pkg) => sourceFiles(pkg).some((file) => redeclared.includes(file)));
  const users = app.graph.dependents(declaring.map((pkg) => pkg.ImportPath));
  const stale = sources.filter(
    (pkg) => pkg.Imports?.some((path) => users.has(path)) || sourceFiles(pkg).some((file) => affected.has(file)),
  );
  const staleFiles = new Set(stale.flatMap(sourceFiles));
  const needed = withImports(stale, sources);
  const fresh = await askScanner<ScannedPackage[]>(go, needed, {
    known: needed.flatMap((pkg) => (stale.includes(pkg) ? [] : pkg.ImportPath)),
    exports: scan.exports,
    hooks: hooks.filter((file) => staleFiles.has(file)),
    outlines: outlines.filter((file) => staleFiles.has(file)),
    flows,
    problems,
  });
  const factsAt = new Map(stale.map((pkg, n) => [sources.indexOf(pkg), fresh[n]]));
  return { ...scan, scanned: scan.scanned.map((facts, n) => factsAt.get(n) ?? facts) };
}

function inOnlyOne(a: string[], b: string[] = []): string[] {
  const [inA, inB] = [new Set(a), new Set(b)];
  return [...a.filter((file) => !inB.has(file)), ...b.filter((file) => !inA.has(file))];
}

/** Some of `sources`, together with the sources that they import, which the type checker needs. `sources` has dependencies first. */
function withImports(some: Package[], sources: Package[]): Package[] {
  const paths = new Set(some.map((pkg) => pkg.ImportPath));
  for (const pkg of sources.toReversed())
    if (paths.has(pkg.ImportPath)) for (const path of pkg.Imports ?? []) paths.add(path);
  return sources.filter((pkg) => paths.has(pkg.ImportPath));
}

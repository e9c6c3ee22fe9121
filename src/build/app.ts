// The first half of every build with the host: reading the app, and completing the host for it.
import { join } from 'node:path';
import { type Additions, addConsoleParts, noAdditions } from '../host/additions.ts';
import { checkHostFound, type Host, hostFor, linkPath, noDebugInfoForHost } from '../host/overlay.ts';
import { type Compiling, type PackageFacts, prepareScanner, type Scanned } from '../host/scanner.ts';
import { type EditBase, hookedSources } from '../instrument/edit-base.ts';
import { Failure } from '../language/diagnostic.ts';
import type { LoadRequest } from '../protocol/on-demand.ts';
import type { FileDependent } from '../toolchain/cache-entry.ts';
import { takeSnapshot } from '../toolchain/freshness.ts';
import { listModules, type Module, moduleContaining, type Package, PackageGraph } from '../toolchain/packages.ts';
import { compileProgress, type Progress } from '../toolchain/progress.ts';
import { isWithin, type Project } from '../toolchain/project.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { Remembered } from './on-demand/remembered.ts';
import { checkImports, type Selection } from './plan.ts';

export interface BuildRequest {
  project: Project;
  selection: Selection;
  /** An empty directory for the overlay. */
  work: string;
  output: string;
  progress: Progress;
  /** Unless it is for the console, it may be cross-compiled, keeps its debug data and does not trace its start. */
  purpose: 'console' | 'deploy' | 'service';
}

/** The app's packages, before anything is compiled. */
export interface App extends FileDependent {
  go: Toolchain;
  modules: Module[];
  module: Module;
  host: Host;
  graph: PackageGraph;
  remembered: LoadRequest[];
}

/** Names the packages to read, in place of all of the module's. */
export type ChoosePackages = (go: Toolchain, flags: string[]) => Promise<{ patterns: string[]; withTests: boolean }>;

export async function readApp(request: BuildRequest, choose?: ChoosePackages): Promise<App> {
  const { project, selection, work, progress } = request;
  const forConsole = request.purpose === 'console';
  progress('reading the module');
  const go = await toolchainFor(project, { ...selection, cross: !forConsole });
  prepareScanner(go).catch(() => {}); // start it early; a scan reports any failure

  const modules = choose && !project.root ? [] : await listModules(go);
  const module = moduleContaining(selection.main ?? '', modules) ??
    moduleContaining(go.directory, modules) ??
    modules[0] ?? { Path: '', Dir: go.directory, GoMod: '' };
  if (isWithin(module.Dir, go.settings.GOMODCACHE)) {
    throw new Failure(
      `${module.Path} is in the module cache, where Go allows no overlay`,
      'open a copy of it, or use --import in a module that requires it',
    );
  }
  const host = hostFor(go, modules);
  const memory = new Remembered(project);
  const remembered = forConsole ? memory.read() : [];
  const imports = [...selection.imports, ...remembered.flatMap((need) => (need.kind === 'import' ? need.path : []))];
  const flags = [go.overlayFlag(host.overlay, work)];
  const chosen = await choose?.(go, flags);
  // Go cannot list files together with packages.
  const [graph, withHost = graph] = await Promise.all(
    chosen?.patterns[0]?.endsWith('.go')
      ? [PackageGraph.list(go, [], chosen.patterns, flags), PackageGraph.list(go, [], [linkPath], flags)]
      : [PackageGraph.list(go, chosen ? [] : modules, [...(chosen?.patterns ?? []), ...imports, linkPath], flags)],
  );
  checkHostFound(withHost);
  // Before anything is compiled, so that an edit made meanwhile counts as a change.
  const rebuildTrigger = forConsole ? memory.rebuildTrigger : undefined;
  const inputs = { ...graph.inputs(go, modules), withTests: chosen?.withTests, rebuildTrigger };
  const snapshot = takeSnapshot(inputs);

  checkImports(graph, selection);
  return { go, modules, module, host, graph, inputs, snapshot, remembered };
}

/** Completes the host for the packages that will be linked. */
export async function addPartsFor(
  { purpose, work, progress }: BuildRequest,
  { go, graph, modules, host }: App,
  linked: Set<string>,
  options: { opensConsole?: boolean; onFailure?: boolean } = {},
): Promise<Additions> {
  if (purpose === 'service') return noAdditions;
  progress('compiling the hooks');
  const isLocal = purpose === 'console';
  return addConsoleParts(host.overlay, {
    go,
    graph,
    linked,
    modules,
    work,
    isLocal,
    opensConsole: isLocal,
    ...options,
  });
}

/** `own` are linked and have hooks. `wanted` would be, if all of them compiled. */
export function editBaseOf(
  { graph }: App,
  { own, wanted, imported }: { own: Package[]; wanted: Package[]; imported: string[] },
  { scanned, exports }: Scanned<PackageFacts[]>,
): EditBase {
  const paths = (packages: Package[]): string[] => packages.map((pkg) => pkg.ImportPath);
  const reachable = graph.closure(paths(wanted));
  return {
    packages: own,
    sources: hookedSources(scanned),
    exports,
    linked: [...graph.closure([...paths(own), ...imported])],
    unused: graph.own().flatMap(({ ImportPath, Dir }) => (reachable.has(ImportPath) ? [] : Dir)),
  };
}

/** For a scan. It has the build's own overlay, so that the dependencies are compiled once. */
export function compilingFor({ work, progress, purpose }: BuildRequest, { go, graph, host }: App): Required<Compiling> {
  const dependencies = graph.packages.flatMap((pkg) => (pkg.Module?.Main ? [] : pkg.ImportPath));
  return {
    flags: [go.overlayFlag(host.overlay, join(work, 'scan')), ...(purpose === 'service' ? [] : noDebugInfoForHost)],
    onStderr: compileProgress(progress, dependencies),
  };
}

/**
 * The coverage tool, which GOFLAGS may ask for, cannot read an overlay. A profile would have Go compile every package
 * once more, after the scan.
 */
export function buildOptions({ purpose }: BuildRequest, { go, modules }: App): string[] {
  const usesProfile = purpose === 'service' || go.userFlag('pgo') !== undefined;
  return [
    ...(purpose === 'service' ? [] : ['-buildvcs=false', ...noDebugInfoForHost]),
    '-cover=false',
    ...(usesProfile ? [] : ['-pgo=off']),
    ...(purpose === 'console' ? noDebugInfoFlags(go, modules) : []),
  ];
}

/** A console's binary has no debug data, so the packages that are compiled just for it need none either. */
function noDebugInfoFlags(go: Toolchain, modules: Module[]): string[] {
  // By import path, since a directory's pattern would take in a dependency that lies below it.
  const patterns = modules.map((module) => `${module.Path}/...`);
  return [
    ...(go.userFlag('ldflags') === undefined ? ['-ldflags=-s -w'] : []),
    ...(go.userFlag('gcflags') === undefined ? patterns.map((pattern) => `-gcflags=${pattern}=-dwarf=false`) : []),
  ];
}

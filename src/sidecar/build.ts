import { join, relative } from 'node:path';
import { addConsoleParts } from '../host/additions.ts';
import { checkHostFound, type Host, hostFor, linkPath } from '../host/overlay.ts';
import { type PackageFacts, prepareScanner, scanPackages } from '../host/scanner.ts';
import { type Diagnostic, Failure, UsageFailure } from '../language/diagnostic.ts';
import type { Need } from '../protocol/on-demand.ts';
import type { FileDependent } from '../toolchain/cache-entry.ts';
import { type Inputs, type Snapshot, takeSnapshot } from '../toolchain/freshness.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { listModules, type Module, moduleContaining, type Package, PackageGraph } from '../toolchain/packages.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isWithin, type Project } from '../toolchain/project.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { type BuildSpec, runGoBuild } from './build-spec.ts';
import { BuildExclusions } from './exclusions.ts';
import { rememberedImports, withRememberedUses } from './on-demand/build-in.ts';
import { Remembered } from './on-demand/remembered.ts';
import {
  asService,
  checkImports,
  chooseEntry,
  type Entry,
  matching,
  type Plan,
  planBuild,
  type Selection,
  servers,
} from './plan.ts';
import { symbolOverlay } from './symbol-overlay.ts';

export interface BuildRequest {
  project: Project;
  selection: Selection;
  /** An empty directory for the overlay. */
  work: string;
  output: string;
  progress: Progress;
  /** Unless it is for the console, it may be cross-compiled, keeps its debug data and does not trace its start. */
  purpose: 'console' | 'deploy' | 'service';
  /** Its connections and child processes are to be checked, for --sandbox or --offline. */
  tapsNet?: boolean;
}

export interface Built {
  /** What was left out, and why. */
  notes: Diagnostic[];
  /** The packages that the main package needs, which --without cannot leave out. */
  required: string[];
  inputs: Inputs;
  snapshot: Snapshot;
  /** A dependency was missing. Downloading it changes none of the inputs, so this build must not be reused. */
  provisional: boolean;
  /** Some main package uses the network, and no sidecar sets the console up, so `instructor boot` would suit. */
  suitsBoot: boolean;
  /** A library whose writes a sandbox would miss. */
  uncovered?: string;
  spec: BuildSpec;
}

/** The app's packages, before anything is compiled. */
export interface App extends FileDependent {
  go: Toolchain;
  modules: Module[];
  module: Module;
  host: Host;
  graph: PackageGraph;
  remembered: Need[];
}

/** Scans `sources`, which include the plan's own packages, and its imported ones. It may also replace some files. */
export type Scan = (plan: Plan, sources: Package[]) => Promise<{ scanned: PackageFacts[]; replaced?: Overlay }>;

/** Builds a sidecar. Packages that do not compile are left out, unless the main package needs them. */
export async function buildSidecar(request: BuildRequest): Promise<Built> {
  const app = await readApp(request);
  const { go, graph, module, host } = app;
  const chosen = chooseEntry(graph, module, host, request.selection);
  const [entry, selection] =
    request.purpose === 'service' ? asService(graph, host, chosen, request.selection) : [chosen, request.selection];
  const { own, imported } = planBuild(
    graph,
    { module, host, entry },
    selection,
    new Set(matching(graph, selection.without, module)),
  );
  const linked = graph.closure([...own.map((pkg) => pkg.ImportPath), ...imported]);
  const uncovered = await addPartsFor(request, app, linked);
  // With the build's own overlay, so that the dependencies are compiled once.
  const flags = [go.overlayFlag(host.overlay, join(request.work, 'scan'))];
  const built = await compileApp({ ...request, selection }, app, entry, async (plan, sources) => {
    // Only the import names of a main package are needed, so do not compile its imports for the scan.
    const commands = plan.commands.map((pkg) => ({ ...pkg, Imports: [] }));
    return { scanned: await scanPackages(go, [...sources, ...commands], plan.imported, flags) };
  });
  return { ...built, uncovered };
}

/** Completes the host for the packages that will be linked. Returns the name of a library that a sandbox would miss. */
export async function addPartsFor(
  { purpose, work, tapsNet = false }: BuildRequest,
  { go, graph, modules, host }: App,
  linked: Set<string>,
): Promise<string | undefined> {
  if (purpose === 'service') return undefined;
  const isLocal = purpose === 'console';
  return addConsoleParts(host.overlay, { go, graph, linked, modules, work, isLocal, loads: isLocal, tapsNet });
}

export async function readApp(request: BuildRequest): Promise<App> {
  const { project, work, progress } = request;
  const forConsole = request.purpose === 'console';
  progress('reading the module');
  const go = await toolchainFor(project, { tags: request.selection.tags, cross: !forConsole });
  prepareScanner(go).catch(() => {}); // start it early; scanPackages reports any failure

  const modules = await listModules(go);
  const module =
    moduleContaining(request.selection.main ?? '', modules) ?? moduleContaining(go.directory, modules) ?? modules[0];
  if (isWithin(module.Dir, go.settings.GOMODCACHE)) {
    throw new Failure(
      `${module.Path} is in the module cache, where Go allows no overlay`,
      'open a copy of it, or use --import in a module that requires it',
    );
  }
  const host = hostFor(go, modules);
  const memory = new Remembered(project);
  const remembered = forConsole ? memory.read() : [];
  const graph = await PackageGraph.list(
    go,
    modules,
    [
      ...request.selection.imports,
      ...remembered.flatMap((need) => (need.kind === 'import' ? need.path : [])),
      linkPath,
    ],
    [go.overlayFlag(host.overlay, work)],
  );
  checkHostFound(graph);
  // Before anything is compiled, so that an edit made meanwhile counts as a change.
  const inputs = graph.inputs(go, modules);
  if (forConsole) inputs.files.push(memory.rebuildTrigger);
  const snapshot = takeSnapshot(inputs);

  checkImports(graph, request.selection);
  return { go, modules, module, host, graph, inputs, snapshot, remembered };
}

export async function compileApp(
  request: BuildRequest,
  app: App,
  entry: Entry | undefined,
  scan: Scan,
): Promise<Built> {
  const { progress, purpose } = request;
  const { go, modules, module, host, graph, inputs, snapshot, remembered } = app;
  const selection = {
    ...request.selection,
    imports: [...request.selection.imports, ...rememberedImports(remembered, graph)],
  };
  const forConsole = purpose === 'console';
  const required = graph.closure([...(entry ? [entry.pkg.ImportPath] : []), ...selection.imports]);
  const unwanted = matching(graph, selection.without, module);
  const needed = unwanted.find((path) => required.has(path));
  if (needed)
    throw new UsageFailure(`${needed} cannot be left out, because ${entry?.pkg.ImportPath ?? '--import'} needs it`);

  const exclusions = new BuildExclusions(graph, module, go.directory);
  const { broken } = exclusions;
  const provisional = graph.packages.some(
    (pkg) => pkg.Error && !pkg.Dir && !/no required module|is not in std/.test(pkg.Error.Err),
  );
  const replan = (): Plan => {
    const fatal = [...broken].flatMap(([path, errors]) => (required.has(path) ? errors : []));
    if (fatal.length > 0) throw new Failure(fatal);
    return planBuild(graph, { module, host, entry }, selection, new Set([...unwanted, ...broken.keys()]));
  };

  let plan = replan();
  progress('compiling its dependencies');
  const { scanned, replaced = [] } = await scan(plan, withRememberedUses(plan, graph, remembered, request.work));
  // The coverage tool, which GOFLAGS may ask for, cannot read an overlay.
  const options = [
    ...(purpose === 'service' ? [] : ['-buildvcs=false']),
    '-cover=false',
    ...(forConsole ? noDebugInfoFlags(go, modules) : []),
  ];
  const skeletons = Object.fromEntries(scanned.flatMap((pkg) => Object.entries(pkg.skeletons ?? {})));
  for (;;) {
    const { overlay, target } = symbolOverlay(go, plan, scanned, forConsole);
    const spec: BuildSpec = {
      options,
      target,
      module,
      own: plan.own.map((pkg) => pkg.ImportPath),
      remembered,
      skeletons,
      overlay: [...host.overlay, ...replaced, ...overlay].map(([file, text]) => [file, text?.toString()]),
    };
    const built = await runGoBuild(go, spec, request);
    if (built.ok) {
      const wanted = planBuild(graph, plan, selection, new Set(unwanted)).own.map((pkg) => pkg.ImportPath);
      const suitsBoot = !entry?.runsMain && servers(graph, host).length > 0;
      return {
        suitsBoot,
        notes: exclusions.notes(wanted),
        required: [...required],
        inputs,
        snapshot,
        provisional,
        spec,
      };
    }
    exclusions.addFromBuildOutput(built.stderr, scanned, target);
    plan = replan();
  }
}

/** Reruns the previous `go build` if only function bodies have changed. Returns whether it succeeded. */
export async function rerunBuild(request: BuildRequest, spec: BuildSpec, changed: string[]): Promise<boolean> {
  const isPlainSource = (file: string): boolean =>
    file in spec.skeletons && !spec.overlay.some(([replaced]) => replaced === file);
  const hasNewNeeds = JSON.stringify(new Remembered(request.project).read()) !== JSON.stringify(spec.remembered);
  if (hasNewNeeds || !changed.every(isPlainSource)) return false;
  const go = await toolchainFor(request.project, request.selection);
  const [now] = await scanPackages(go, [{ ImportPath: 'changed', Dir: '/', GoFiles: changed }], []);
  return (
    changed.every((file) => now?.skeletons?.[file] === spec.skeletons[file]) && (await runGoBuild(go, spec, request)).ok
  );
}

/** A console's binary has no debug data, so the packages that are compiled just for it need none either. */
function noDebugInfoFlags(go: Toolchain, modules: Module[]): string[] {
  const { GOFLAGS } = go.settings;
  const patterns = modules.map((module) => `./${join(relative(go.directory, module.Dir), '...')}`);
  return [
    ...(GOFLAGS.includes('-ldflags') ? [] : ['-ldflags=-s -w']),
    ...(GOFLAGS.includes('-gcflags') ? [] : patterns.map((pattern) => `-gcflags=${pattern}=-dwarf=false`)),
  ];
}

import { existsSync } from 'node:fs';
import type { Additions } from '../host/additions.ts';
import { type PackageFacts, scanPackages } from '../host/scanner.ts';
import type { Gaps } from '../host/uncovered.ts';
import { type Diagnostic, Failure, UsageFailure } from '../language/diagnostic.ts';
import type { Inputs, Snapshot } from '../toolchain/freshness.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, Package, PackageGraph } from '../toolchain/packages.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { type App, addPartsFor, type BuildRequest, commonOptions, compilingFor, readApp } from './app.ts';
import { type BuildSpec, runGoBuild, storedOverlay } from './build-spec.ts';
import { BuildExclusions } from './exclusions.ts';
import { rememberedImports, withRememberedUses } from './on-demand/build-in.ts';
import { Remembered } from './on-demand/remembered.ts';
import { asService, chooseEntry, type Entry, matching, type Plan, planBuild, servers } from './plan.ts';
import { symbolOverlay } from './symbol-overlay.ts';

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
  gaps: Gaps;
  spec: BuildSpec;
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
  const additions = await addPartsFor(request, app, linked);
  return compileApp({ ...request, selection }, app, { entry, additions }, async (plan, sources) => {
    // Only the import names of a main package are needed, so do not compile its imports for the scan.
    const commands = plan.commands.map((pkg) => ({ ...pkg, Imports: [] }));
    return { scanned: await scanPackages(go, [...sources, ...commands], plan.imported, compilingFor(request, app)) };
  });
}

export const isProvisional = (graph: PackageGraph): boolean =>
  graph.packages.some((pkg) => pkg.Error && !pkg.Dir && !/no required module|is not in std/.test(pkg.Error.Err));

export async function compileApp(
  request: BuildRequest,
  app: App,
  { entry, additions }: { entry?: Entry; additions: Additions },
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
  const replan = (): Plan => {
    const fatal = [...broken].flatMap(([path, errors]) => (required.has(path) ? errors : []));
    if (fatal.length > 0) throw new Failure(fatal);
    return planBuild(graph, { module, host, entry }, selection, new Set([...unwanted, ...broken.keys()]));
  };

  let plan = replan();
  progress('compiling its dependencies');
  const { scanned, replaced = new Map() } = await scan(plan, withRememberedUses(plan, graph, remembered, request.work));
  const options = [...commonOptions(request, go), ...(forConsole ? noDebugInfoFlags(go, modules) : [])];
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
      overlay: storedOverlay(host.overlay, replaced, overlay),
      patches: additions.patches,
    };
    const built = await runGoBuild(go, spec, request);
    if (built.ok) {
      const wanted = planBuild(graph, plan, selection, new Set(unwanted)).own.map((pkg) => pkg.ImportPath);
      const suitsBoot = !entry?.runsMain && servers(graph, host).length > 0;
      return {
        suitsBoot,
        notes: [...additions.notes, ...exclusions.notes(wanted)],
        gaps: additions.gaps,
        required: [...required],
        inputs,
        snapshot,
        provisional: isProvisional(graph),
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
  if (hasNewNeeds || !changed.every(isPlainSource) || !Object.values(spec.patches.archives).every(existsSync))
    return false;
  const go = await toolchainFor(request.project, request.selection);
  const [now] = await scanPackages(go, [{ ImportPath: 'changed', Dir: '/', GoFiles: changed }], []);
  return (
    changed.every((file) => now?.skeletons?.[file] === spec.skeletons[file]) && (await runGoBuild(go, spec, request)).ok
  );
}

/** A console's binary has no debug data, so the packages that are compiled just for it need none either. */
function noDebugInfoFlags(go: Toolchain, modules: Module[]): string[] {
  const { GOFLAGS } = go.settings;
  // By import path, since a directory's pattern would take in a dependency that lies below it.
  const patterns = modules.map((module) => `${module.Path}/...`);
  return [
    ...(GOFLAGS.includes('-ldflags') ? [] : ['-ldflags=-s -w']),
    ...(GOFLAGS.includes('-gcflags') ? [] : patterns.map((pattern) => `-gcflags=${pattern}=-dwarf=false`)),
  ];
}

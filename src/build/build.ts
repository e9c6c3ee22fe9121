import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Additions } from '../host/additions.ts';
import { type PackageFacts, type Scanned, scanPackages } from '../host/scanner.ts';
import type { Gaps } from '../host/uncovered.ts';
import { hookedSources } from '../instrument/edit-base.ts';
import { hooksFileFor } from '../instrument/hooks.ts';
import { type Diagnostic, Failure, UsageFailure } from '../language/diagnostic.ts';
import type { Inputs, Snapshot } from '../toolchain/freshness.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, type PackageGraph, sourceFiles } from '../toolchain/packages.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import { type App, addPartsFor, type BuildRequest, buildOptions, compilingFor, editBaseOf, readApp } from './app.ts';
import { type BuildSpec, runGoBuild, storedOverlay } from './build-spec.ts';
import { BuildExclusions } from './exclusions.ts';
import { rememberedImports, withRememberedUses } from './on-demand/build-in.ts';
import { Remembered } from './on-demand/remembered.ts';
import { asService, chooseEntry, type Entry, matching, type Plan, planBuild, servers } from './plan.ts';
import { type Rewrites, sourceOverlay } from './source-overlay.ts';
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

/** Scans `sources`, which include the plan's own packages, and its imported ones. It may also change and add files. */
export type Scan = (
  plan: Plan,
  sources: Package[],
  hooks: string[],
) => Promise<Scanned<PackageFacts[]> & { rewrites?: Rewrites; generated?: Overlay }>;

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
  return compileApp({ ...request, selection }, app, { entry, additions }, (plan, sources, hooks) => {
    // Only the import names of a main package are needed, so do not compile its imports for the scan.
    const commands = plan.commands.map((pkg) => ({ ...pkg, Imports: [] }));
    return scanPackages(go, [...sources, ...commands], plan.imported, { ...compilingFor(request, app), hooks });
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
  const { go, module, host, graph, inputs, snapshot, remembered } = app;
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
  const {
    scanned,
    exports,
    rewrites,
    generated = new Map(),
  } = await scan(
    plan,
    withRememberedUses(plan, graph, remembered, request.work),
    forConsole ? plan.own.flatMap(sourceFiles) : [],
  );
  const hiddenMain = entry && !entry.runsMain ? entry.pkg.ImportPath : undefined;
  const sources = sourceOverlay(go, scanned, { ...rewrites, hiddenMain });
  const options = buildOptions(request, app);
  const skeletons = Object.fromEntries(scanned.flatMap((pkg) => Object.entries(pkg.skeletons ?? {})));
  for (;;) {
    const { overlay, target } = symbolOverlay(plan, scanned, forConsole);
    const wanted = planBuild(graph, plan, selection, new Set(unwanted)).own;
    const spec: BuildSpec = {
      options,
      target,
      module,
      own: plan.own.map((pkg) => pkg.ImportPath),
      remembered,
      skeletons,
      hiddenMain,
      editBase: forConsole ? editBaseOf(app, { ...plan, wanted }, { scanned, exports }) : undefined,
      overlay: storedOverlay(host.overlay, sources, generated, overlay),
      patches: additions.patches,
    };
    const built = await runGoBuild(go, spec, request);
    if (built.ok) {
      const suitsBoot = !entry?.runsMain && servers(graph, host).length > 0;
      return {
        suitsBoot,
        notes: [...additions.notes, ...exclusions.notes(wanted.map((pkg) => pkg.ImportPath))],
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

/** Reruns the previous `go build` if only function bodies have changed. Returns how it was built, if that succeeded. */
export async function rerunBuild(
  request: BuildRequest,
  earlier: BuildSpec,
  changed: string[],
): Promise<BuildSpec | undefined> {
  const { skeletons, editBase, patches, hiddenMain } = earlier;
  const hasNewNeeds = JSON.stringify(new Remembered(request.project).read()) !== JSON.stringify(earlier.remembered);
  const isKnown = changed.every((file) => file in skeletons);
  if (!editBase || hasNewNeeds || !isKnown || !Object.values(patches.archives).every(existsSync)) return undefined;

  const go = await toolchainFor(request.project, request.selection);
  const hooks = changed.filter((file) => file in editBase.sources);
  const alone = changed.map((file) => ({
    ImportPath: editBase.packages.find(({ Dir }) => Dir === dirname(file))?.ImportPath ?? 'changed',
    Dir: '/',
    GoFiles: [file],
  }));
  const { scanned } = await scanPackages(go, alone, [], { hooks });
  if (changed.some((file, n) => scanned[n]?.skeletons?.[file] !== skeletons[file])) return undefined;
  const replaced = new Set([...changed, ...changed.map(hooksFileFor)]);
  const spec: BuildSpec = {
    ...earlier,
    overlay: [
      ...earlier.overlay.filter(([file]) => !replaced.has(file)),
      ...storedOverlay(sourceOverlay(go, scanned, { hiddenMain })),
    ],
    editBase: { ...editBase, sources: { ...editBase.sources, ...hookedSources(scanned) } },
  };
  return (await runGoBuild(go, spec, request)).ok ? spec : undefined;
}

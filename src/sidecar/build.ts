import { type Diagnostic, Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { compilerError, compilerErrors } from './compiler-output.ts';
import { type Inputs, type Snapshot, takeSnapshot } from './freshness.ts';
import { hostOverlay, overlayFlag, symbolOverlay } from './overlay.ts';
import { chooseEntry, matching, type Plan, planBuild, type Selection, shortPath } from './plan.ts';
import type { Project } from './project.ts';
import { prepareScanner, scanPackages } from './scanner.ts';
import { toolchainFor } from './scratch.ts';
import { listModules, type Module, moduleHolding, PackageGraph } from './workspace.ts';

/** Hears what a build is doing. */
export type Progress = (activity: string) => void;

export interface BuildRequest {
  project: Project;
  selection: Selection;
  /** An empty directory for the overlay. */
  work: string;
  output: string;
  progress: Progress;
  /** A binary to deploy may be for another system, keeps its debug data and reports nothing as it starts. */
  purpose: 'console' | 'deploy';
}

export interface Built {
  notes: Diagnostic[];
  required: string[];
  inputs: Inputs;
  snapshot: Snapshot;
  /** A dependency was missing, which can be mended without any of the inputs changing. */
  provisional: boolean;
}

/** Builds a sidecar. Packages that do not compile are left out, unless the main package needs them. */
export async function buildSidecar(request: BuildRequest): Promise<Built> {
  const { project, selection, work, progress } = request;
  const forConsole = request.purpose === 'console';
  progress('reading the module');
  const go = await toolchainFor(project, { tags: selection.tags, cross: !forConsole });
  prepareScanner(go).catch(() => {}); // a head start; scanPackages reports a failure

  const modules = await listModules(go);
  const module = moduleHolding(selection.main ?? '', modules) ?? moduleHolding(go.directory, modules) ?? modules[0];
  const { host, overlay: hostFiles } = hostOverlay(module);
  const graph = await PackageGraph.list(go, modules, selection.imports, [overlayFlag(hostFiles, work)]);
  // Before anything is compiled, so that an edit made meanwhile counts as a change.
  const inputs = graph.inputs(go, modules);
  const snapshot = takeSnapshot(inputs);

  const entry = chooseEntry(graph, module, selection);
  const required = graph.closure([...(entry ? [entry.pkg.ImportPath] : []), ...selection.imports]);
  const unwanted = matching(graph, selection.without, module);
  const needed = unwanted.find((path) => required.has(path));
  if (needed)
    throw new UsageFailure(`${needed} cannot be left out, because ${entry?.pkg.ImportPath ?? '--import'} needs it`);

  const broken = listingErrors(graph, go.directory);
  const provisional = graph.packages.some(
    (pkg) => pkg.Error && !pkg.Dir && !pkg.Error.Err.includes('no required module'),
  );
  const replan = (): Plan => {
    const fatal = [...broken].flatMap(([path, errors]) => (required.has(path) ? errors : []));
    if (fatal.length > 0) throw new Failure(fatal);
    return planBuild(graph, { module, host, entry }, selection, new Set([...unwanted, ...broken.keys()]));
  };

  let plan = replan();
  progress('compiling its dependencies');
  const scanned = await scanPackages(go, plan.own, plan.imported);
  const strip = forConsole && !go.settings.GOFLAGS.includes('-ldflags') ? ['-ldflags=-s -w'] : [];
  for (;;) {
    const { overlay, target } = symbolOverlay(plan, scanned, forConsole);
    const flags = ['-v', '-buildvcs=false', overlayFlag(new Map([...hostFiles, ...overlay]), work), ...strip];
    progress('compiling');
    const built = await go.run('build', [...flags, '-o', request.output, target], (text) => {
      const [, path] = /^([\w./~+-]+)\n$/.exec(text) ?? [];
      if (path) progress(path === target ? 'linking' : `compiling ${path}`);
    });
    if (built.ok) break;

    const errors = compilerErrors(built.stderr, go.directory);
    const failed = [...errors].filter(([path]) => graph.get(path) && !broken.has(path));
    if (failed.length === 0) throw new Failure([...errors.values()].flat());
    for (const [path, list] of failed) broken.set(path, list);
    plan = replan();
  }

  const wanted = planBuild(graph, plan, selection, new Set(unwanted)).own.map((pkg) => pkg.ImportPath);
  return { notes: leftOutNotes(graph, broken, wanted, module), required: [...required], inputs, snapshot, provisional };
}

function listingErrors(graph: PackageGraph, directory: string): Map<string, Diagnostic[]> {
  return new Map(
    graph.packages.flatMap(({ ImportPath, Error: error }) =>
      error ? [[ImportPath, [compilerError(error.Pos ? `${error.Pos}: ${error.Err}` : error.Err, directory)]]] : [],
    ),
  );
}

function leftOutNotes(
  graph: PackageGraph,
  broken: Map<string, Diagnostic[]>,
  wanted: string[],
  module: Module,
): Diagnostic[] {
  return [...broken].flatMap(([path, [first]]) => {
    const affected = graph.dependents([path]);
    const names = wanted.filter((other) => affected.has(other)).map((other) => shortPath(other, module));
    if (names.length === 0) return [];
    const listed =
      names.length > 4 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more packages` : names.join(', ');
    return [{ ...first, ...note(`left out ${listed}: ${first?.message}`) }];
  });
}

// The first step of a build: listing the app's packages.
import { checkHostFound, type Host, hostFor, linkPath } from '../host/overlay.ts';
import { prepareScanner } from '../host/scanner.ts';
import { Failure } from '../language/diagnostic.ts';
import type { LoadRequest } from '../protocol/on-demand.ts';
import type { FileDependent } from '../toolchain/cache-entry.ts';
import { takeSnapshot } from '../toolchain/freshness.ts';
import { listModules, type Module, moduleContaining, PackageGraph } from '../toolchain/packages.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isWithin, type Project } from '../toolchain/project.ts';
import { toolchainFor } from '../toolchain/scratch.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { Remembered } from './on-demand/remembered.ts';
import { checkImports, type Selection } from './plan.ts';
import { listTargets, type NamedPackages, type Target, testImportsOf } from './targets.ts';

export interface BuildRequest {
  project: Project;
  selection: Selection;
  /** A directory for the overlay. It may hold what an earlier build has left. */
  work: string;
  output: string;
  progress: Progress;
  /** Is told which files the build depends on, even if the build then fails. */
  onListed?(files: FileDependent): void;
  /** Cancels the build, which then fails. */
  signal?: AbortSignal;
  /** A program that is not for a console may be cross-compiled, keeps its debug data, and has no hooks. */
  purpose: 'console' | 'deploy' | 'service';
}

/** The app's packages, before anything is compiled. */
export interface App extends FileDependent {
  go: Toolchain;
  modules: Module[];
  module: Module;
  host: Host;
  graph: PackageGraph;
  /** The packages that the kind of program has named, if it names any. */
  targets: Target[];
  remembered: LoadRequest[];
}

export async function readApp(request: BuildRequest, named?: NamedPackages): Promise<App> {
  const { project, selection, work, progress } = request;
  const forConsole = request.purpose === 'console';
  progress('reading the module');
  const go = (await toolchainFor(project, { ...selection, cross: !forConsole })).until(request.signal, work);
  prepareScanner(go).catch(() => {}); // start it early; a scan reports any failure

  const modules = named && !project.root ? [] : await listModules(go);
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
  const targets = named ? await listTargets(go, named, flags) : [];
  const patterns = [...(named?.patterns ?? []), ...(named?.withTests ? testImportsOf(targets) : [])];
  // Go cannot list files together with packages.
  const [graph, withHost = graph] = await Promise.all(
    patterns[0]?.endsWith('.go')
      ? [PackageGraph.list(go, [], patterns, flags), PackageGraph.list(go, [], [linkPath], flags)]
      : [PackageGraph.list(go, named ? [] : modules, [...patterns, ...imports, linkPath], flags)],
  );
  checkHostFound(withHost);
  // Before anything is compiled, so that an edit made meanwhile counts as a change.
  const rebuildTrigger = forConsole ? memory.rebuildTrigger : undefined;
  const inputs = { ...graph.inputs(go, modules), withTests: named?.withTests, rebuildTrigger };
  const snapshot = takeSnapshot(inputs);
  request.onListed?.({ inputs, snapshot });

  checkImports(graph, selection);
  return { go, modules, module, host, graph, targets, inputs, snapshot, remembered };
}

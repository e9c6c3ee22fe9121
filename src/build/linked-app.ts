import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { sourceFiles } from '../toolchain/packages.ts';
import type { App, BuildRequest } from './app.ts';
import { BuildExclusions } from './exclusions.ts';
import { dependencyFlags } from './go-flags.ts';
import type { Generated, ScannedPackage, ScanPlan } from './kind.ts';
import { rememberedImports, withRememberedUses } from './on-demand/build-in.ts';
import { type Entry, matching, type Plan, planBuild, type Selection } from './plan.ts';
import { symbolOverlay } from './symbol-overlay.ts';

/**
 * The steps that a sidecar and a booted app share. In both, one main package links the app's packages and hands their
 * symbol tables to the host. A package that does not compile is left out, unless the main package needs it.
 */
export class LinkedApp {
  /** The import paths of the packages that cannot be left out. */
  readonly required: Set<string>;
  /** The plan if every package compiles. */
  readonly wanted: Plan;

  private readonly selection: Selection;
  private readonly unwanted: string[];
  private readonly exclusions: BuildExclusions;
  private target = '';

  constructor(
    private readonly app: App,
    private readonly request: BuildRequest,
    private readonly entry: Entry | undefined,
  ) {
    const { go, graph, module, host, remembered } = app;
    const imports = [...request.selection.imports, ...rememberedImports(remembered, graph)];
    this.selection = { ...request.selection, imports };
    this.required = graph.closure([...(entry ? [entry.pkg.ImportPath] : []), ...imports]);
    this.unwanted = matching(graph, this.selection.without, module);
    const needed = this.unwanted.find((path) => this.required.has(path));
    if (needed)
      throw new UsageFailure(`${needed} cannot be left out, because ${entry?.pkg.ImportPath ?? '--import'} needs it`);
    this.wanted = planBuild(graph, { module, host, entry }, this.selection, new Set(this.unwanted));
    this.exclusions = new BuildExclusions(graph, module, go.directory);
  }

  /** The import paths of all that `wanted` links. */
  get linked(): Set<string> {
    const { own, imported } = this.wanted;
    return this.app.graph.closure([...own.map((pkg) => pkg.ImportPath), ...imported]);
  }

  /** The plan without the packages that are known to be broken. Throws if a broken package is required. */
  plan(): Plan {
    const { broken } = this.exclusions;
    const fatal = [...broken].flatMap(([path, errors]) => (this.required.has(path) ? errors : []));
    if (fatal.length > 0) throw new Failure(fatal);
    return planBuild(this.app.graph, this.wanted, this.selection, new Set([...this.unwanted, ...broken.keys()]));
  }

  scan(): ScanPlan {
    const { graph, remembered } = this.app;
    const plan = this.plan();
    // Only the import names of an unlinked main package are needed, so its imports are not compiled for the scan.
    const commands = plan.commands.map((pkg) => ({ ...pkg, Imports: [] }));
    return {
      sources: [...withRememberedUses(plan, graph, remembered, this.request.work), ...commands],
      imported: plan.imported,
      hooks: this.isForConsole ? plan.own.flatMap(sourceFiles) : [],
    };
  }

  generate(scanned: ScannedPackage[]): Omit<Generated<unknown>, 'facts'> {
    const { entry, wanted, isForConsole } = this;
    const plan = this.plan();
    const { overlay, target } = symbolOverlay(plan, scanned, isForConsole);
    this.target = target;
    return {
      target,
      own: plan.own,
      files: overlay,
      rewrites: { hiddenMain: entry && !entry.runsMain ? entry.pkg.ImportPath : undefined },
      editable: isForConsole
        ? {
            ...plan,
            wanted: wanted.own,
            linksEveryPackage: !this.request.selection.only.includes(entry?.pkg.ImportPath ?? ''),
          }
        : undefined,
      notes: this.exclusions.notes(wanted.own.map((pkg) => pkg.ImportPath)),
    };
  }

  readonly onFailure = async (output: string, scanned: ScannedPackage[]): Promise<void> => {
    const { app, request } = this;
    const failed = compilerErrors(output, app.go.directory);
    const own = this.wanted.own.flatMap(({ ImportPath }) => (failed.has(ImportPath) ? ImportPath : []));
    // An error must have the user's own file name and column. If the user's code compiles, the fault is in our tables or the link.
    const asWritten = own.length > 0 ? await app.go.compileOnly(dependencyFlags(request, app), own) : undefined;
    this.exclusions.addFromBuildOutput(asWritten?.ok === false ? asWritten.stderr : output, scanned, this.target);
  };

  private get isForConsole(): boolean {
    return this.request.purpose === 'console';
  }
}

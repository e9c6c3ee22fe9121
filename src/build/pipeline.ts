// Builds every program that has the host. The README lists the steps.
import { writeFileSync } from 'node:fs';
import { type Additions, addConsoleParts, type ConsoleParts, consolePartsFor, noAdditions } from '../host/additions.ts';
import { type Scanned, scanPackages } from '../host/scanner.ts';
import { type EditBase, hookedSources } from '../instrument/edit-base.ts';
import type { Outline } from '../instrument/outline.ts';
import { Failure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import type { Package, PackageGraph } from '../toolchain/packages.ts';
import { compileProgress, linkingStep } from '../toolchain/progress.ts';
import type { ToolResult } from '../toolchain/run-tool.ts';
import { type App, type BuildRequest, readApp } from './app.ts';
import { type BuildSpec, flagsOf, runGoBuild, storedOverlay } from './build-spec.ts';
import { buildOptions, dependencyFlags } from './go-flags.ts';
import type { Editable, Generated, ProgramKind, Recipe, ScannedPackage, ScanPlan } from './kind.ts';
import type { Program } from './program.ts';
import { type EarlierBuild, type Reusable, rescan, reusableOf, reuse } from './reuse.ts';
import { sourceOverlay } from './source-overlay.ts';
import type { NamedPackages } from './targets.ts';
import { checkTypes } from './type-errors.ts';

export interface Built<Facts> {
  program: Omit<Program<Facts>, 'binary'>;
  spec: BuildSpec;
  reusable: Reusable;
}

type Scan = Scanned<ScannedPackage[]>;

/**
 * If no import and no file has come or gone since `earlier`, no package is listed, and only the affected ones are
 * scanned again. `store` is called before a build succeeds.
 */
export async function buildProgram<Facts>(
  kind: ProgramKind<Facts>,
  request: BuildRequest,
  earlier?: EarlierBuild,
  store?: (built: Pick<Built<Facts>, 'spec' | 'reusable'>) => void,
): Promise<Built<Facts>> {
  const reused = earlier && (await reuse(request, earlier));
  const app = reused?.app ?? (await readApp(request, kind.packages));
  const recipe = await kind.plan(app, request);

  // A body can decide these too: a first mark, say, or a call that starts a process without os/exec.
  const parts = await partsFor(request, app, recipe);
  if (reused && JSON.stringify(parts) !== JSON.stringify(reused.reusable.parts))
    return buildProgram(kind, request, undefined, store);
  const additions = reused?.reusable.additions ?? (await completeHost(request, app, recipe, parts));

  const explain = async (error: unknown): Promise<never> => {
    const { unchanged } = recipe;
    throw (error instanceof Failure && unchanged && (await errorsAsWritten(request, app, unchanged))) || error;
  };
  const scanAll = async (): Promise<{ wanted: ScanPlan; scan: Scan }> => {
    const wanted = recipe.scan();
    return { wanted, scan: await (reused ? rescan(app.go, wanted, reused) : scanApp(request, app, wanted)) };
  };
  const { wanted, scan } = await scanAll().catch(explain);
  checkTypes(app.go, wanted.sources, scan.scanned);

  try {
    const withTests = kind.packages?.withTests === true;
    // onFailure may remove names from these, and the next build must start from all of them.
    const scanned = scan.scanned.map((facts) => ({ ...facts }));
    for (;;) {
      const generated = recipe.generate(scanned);
      const spec = specFor(request, app, { ...scan, scanned }, additions, generated);
      const reusable = reusableOf(app, { parts, additions, wanted, scan });
      const { ok, stderr } = await compile(request, app, spec, withTests, () => store?.({ spec, reusable }));
      if (ok) {
        const program = {
          facts: generated.facts,
          notes: [...additions.notes, ...generated.notes],
          gaps: additions.gaps,
          needs: withTests ? Object.values(additions.patches.archives) : [],
          isProvisional: lacksDownload(app.graph),
          inputs: app.inputs,
          snapshot: app.snapshot,
        };
        return { program, spec, reusable };
      }
      if (request.signal?.aborted) throw new Failure('the build was cancelled');
      await recipe.onFailure(stderr, scanned);
    }
  } catch (error) {
    return explain(error);
  }
}

async function partsFor(
  { purpose, work }: BuildRequest,
  { go, graph }: App,
  { host }: Recipe<unknown>,
): Promise<ConsoleParts | undefined> {
  if (purpose === 'service' || 'outOfReach' in host) return undefined;
  return consolePartsFor(go, graph, { ...host, isLocal: purpose === 'console' }, work);
}

async function completeHost(
  { work, progress }: BuildRequest,
  app: App,
  { host }: Recipe<unknown>,
  parts: ConsoleParts | undefined,
): Promise<Additions> {
  if ('outOfReach' in host) return { ...noAdditions, gaps: { sql: host.outOfReach, outside: host.outOfReach } };
  if (!parts) return noAdditions;
  progress('compiling the patches');
  return addConsoleParts(app.host.overlay, parts, { ...app, work });
}

function scanApp(request: BuildRequest, app: App, { sources, imported, ...options }: ScanPlan): Promise<Scan> {
  request.progress('compiling its dependencies');
  const dependencies = app.graph.packages.flatMap((pkg) => (pkg.Module?.Main ? [] : pkg.ImportPath));
  return scanPackages<Outline>(app.go, sources, imported, {
    ...options,
    flags: dependencyFlags(request, app),
    onStderr: compileProgress(request.progress, dependencies),
  });
}

const pathsOf = (packages: Package[]): string[] => packages.map((pkg) => pkg.ImportPath);

function specFor(
  request: BuildRequest,
  app: App,
  scan: Scan,
  { patches, cannotLoad }: Additions,
  { target, patterns, own, files, rewrites, editable, stops, optimisesLess }: Generated<unknown>,
): BuildSpec {
  return {
    options: buildOptions(request, app, optimisesLess),
    overlay: storedOverlay(app.host.overlay, sourceOverlay(app.go, scan.scanned, rewrites), files),
    patches,
    cannotLoad,
    target,
    patterns,
    module: app.module,
    own: [...new Set(pathsOf(own))],
    editBase: editable && editBaseOf(app.graph, editable, scan),
    stops,
  };
}

function editBaseOf(graph: PackageGraph, editable: Editable, { scanned, exports }: Scan): EditBase {
  const { own, wanted, imported, linksEveryPackage } = editable;
  const reachable = graph.closure(pathsOf(wanted));
  return {
    packages: own,
    sources: hookedSources(scanned),
    exports,
    linked: Object.fromEntries(
      [...graph.closure([...pathsOf(own), ...imported])].map((path) => [path, graph.get(path)?.Imports ?? []]),
    ),
    unused: graph.own().flatMap(({ ImportPath, Dir }) => (reachable.has(ImportPath) ? [] : Dir)),
    used: linksEveryPackage
      ? undefined
      : [...graph.closure([...reachable, ...imported])].flatMap((path) => graph.get(path)?.Dir ?? []),
  };
}

/** Storing several megabytes of JSON takes time too, so it is done while the linker leaves a core idle. */
async function compile(
  request: BuildRequest,
  app: App,
  spec: BuildSpec,
  withTests: boolean,
  store: () => void,
): Promise<ToolResult> {
  let stored: Promise<void> | undefined;
  const progress = (step: string): void => {
    request.progress(step);
    if (step === linkingStep) stored ??= Promise.resolve().then(store);
    stored?.catch(() => {}); // it is awaited below
  };
  const result = await (withTests
    ? compileTests(request, app, spec)
    : runGoBuild(app.go, spec, { ...request, progress }));
  await (stored ?? (result.ok && store()));
  return result;
}

/** `go test` links tests when it runs them. So the output is an empty file, which only names the build for its plugins. */
function compileTests({ work, output, progress }: BuildRequest, { go }: App, spec: BuildSpec): Promise<ToolResult> {
  progress('compiling');
  writeFileSync(output, '');
  return go.compileOnly([...flagsOf(go, spec, work), '-test'], spec.patterns ?? []);
}

const lacksDownload = (graph: PackageGraph): boolean =>
  graph.packages.some((pkg) => pkg.Error && !pkg.Dir && !/no required module|is not in std/.test(pkg.Error.Err));

async function errorsAsWritten(
  request: BuildRequest,
  app: App,
  { patterns, withTests }: NamedPackages,
): Promise<Failure | undefined> {
  const flags = [...dependencyFlags(request, app), ...(withTests ? ['-test'] : [])];
  const { ok, stderr } = await app.go.compileOnly(flags, patterns);
  const errors = ok ? [] : [...compilerErrors(stderr, app.go.directory).values()].flat();
  return errors.length > 0 ? new Failure(errors) : undefined;
}

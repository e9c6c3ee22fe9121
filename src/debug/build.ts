import { writeFileSync } from 'node:fs';
import {
  type App,
  addPartsFor,
  type BuildRequest,
  buildOptions,
  compilingFor,
  editBaseOf,
  readApp,
} from '../build/app.ts';
import { isProvisional } from '../build/build.ts';
import { type BuildSpec, flagsOf, runGoBuild, storedOverlay } from '../build/build-spec.ts';
import { rememberedImports } from '../build/on-demand/build-in.ts';
import type { Compiled, Sidecar } from '../build/prepare.ts';
import { sourceOverlay } from '../build/source-overlay.ts';
import { noAdditions } from '../host/additions.ts';
import { scanPackages } from '../host/scanner.ts';
import { isUnimportable } from '../host/tables.ts';
import { checkLocations } from '../instrument/check-locations.ts';
import { hooksFileFor } from '../instrument/hooks.ts';
import { type Location, locate } from '../instrument/locations.ts';
import type { Outline } from '../instrument/outline.ts';
import { stopInsertions } from '../instrument/rewrite.ts';
import { type StopsSpec, sourceTexts } from '../instrument/stops-spec.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { sourceFiles } from '../toolchain/packages.ts';
import { dependencyOf, withDependencies } from './dependencies.ts';
import { generatedCode, withRememberedUses } from './generated.ts';
import { commandLinePackage, listTargets, type Target, testImportsOf, type Unit, unitsOf } from './packages.ts';
import { StopSelection, type StopsRequest } from './selection.ts';

export type DebugSpec = BuildSpec & { stops: StopsSpec };

/** Builds a program for run or debug. Tests are only compiled, since `go test` links and runs them. */
export async function buildWithStops(
  request: BuildRequest,
  wanted: StopsRequest,
): Promise<Compiled<Sidecar, DebugSpec>> {
  const { patterns, withTests, onFailure } = wanted;
  let targets: Target[] = [];
  const app = await readApp(request, async (go, flags) => {
    targets = await listTargets(go, patterns, withTests, flags);
    return { patterns: [...patterns, ...(withTests ? testImportsOf(targets) : [])], withTests };
  });
  const { go, graph, host, module, inputs, snapshot, remembered } = app;
  const own = unitsOf(graph, targets, withTests).filter(({ pkg }) => !host.isCopy(pkg.ImportPath));
  const paths = targets.map((pkg) => pkg.ImportPath).filter((path) => !host.isCopy(path));
  await checkOwnBreaks(app, own, wanted.kept ? [] : wanted.breaks);

  // Only the app's packages get generated code, and without that a test would not link the hooks.
  const foreign = paths.find((path) => !graph.get(path)?.Module?.Main && path !== commandLinePackage);
  const linked = new Set(graph.packages.map((pkg) => pkg.ImportPath));
  const opensConsole = !foreign && new StopSelection(go, wanted, own, []).mayStop;
  const additions = foreign
    ? { ...noAdditions, gaps: { sql: `the tests of ${foreign}`, outside: `the tests of ${foreign}` } }
    : await addPartsFor(request, app, linked, { opensConsole, onFailure });
  const { dependencies, breaks } = withDependencies(app, own, wanted.breaks);
  const units = [...dependencies, ...own];
  const selection = new StopSelection(go, { ...wanted, breaks: wanted.kept ? [] : breaks }, units, dependencies);

  request.progress('compiling its dependencies');
  const compiling = compilingFor(request, app);
  const hooked = own.flatMap(({ pkg, files }) => (opensConsole && !files[0]?.endsWith('_test.go') ? pkg : []));
  const { scanned, exports } = await scanPackages<Outline>(
    go,
    withRememberedUses(units, app, paths[0] ?? '', request.work),
    importedBy(own, dependencies, app),
    { ...compiling, outlines: selection.filesToOutline, hooks: hooked.flatMap(sourceFiles) },
  );
  const all = units.flatMap(({ files }, n) => scanned[n]?.outlines?.filter(({ file }) => files.includes(file)) ?? []);
  const outlines = selection.instrumented(all);
  const insertions = new Map(outlines.map((outline) => [outline.file, stopInsertions(outline)]));
  const overlay = sourceOverlay(go, scanned, { insertions });
  for (const [n, unit] of units.entries()) {
    const [facts, imported] = [scanned[n], unit.isTarget ? scanned.slice(units.length) : []];
    const ofUnit = outlines.filter(({ file }) => unit.files.includes(file));
    if (facts) overlay.set(unit.generated, generatedCode(unit, facts, ofUnit, imported));
  }

  const fileList = units.find(({ pkg }) => pkg.ImportPath === commandLinePackage);
  const hooksFiles = fileList?.files.map(hooksFileFor).filter((file) => overlay.has(file)) ?? [];
  const { isFullyInstrumented, sources } = selection;
  const spec: DebugSpec = {
    options: buildOptions(request, app),
    overlay: storedOverlay(host.overlay, overlay),
    patches: additions.patches,
    target: paths[0] ?? '',
    // Wildcards are expanded here, or they would match the host's own packages.
    patterns: fileList ? [...hooksFiles, fileList.generated, ...fileList.files] : withTests ? paths : undefined,
    module,
    own: [...new Set(own.map(({ pkg }) => pkg.ImportPath))],
    remembered,
    skeletons: {},
    editBase: opensConsole
      ? editBaseOf(app, { own: hooked, wanted: hooked, imported: [] }, { scanned, exports })
      : undefined,
    stops: { breaks: wanted.kept ? [] : breaks, outlines, sources: sourceTexts(sources), isFullyInstrumented },
  };
  await compile(request, app, spec, wanted, compiling.flags);
  return {
    notes: [...additions.notes, ...selection.notes(all)],
    gaps: additions.gaps,
    needs: withTests ? Object.values(additions.patches.archives) : [],
    provisional: isProvisional(graph),
    required: [],
    suitsBoot: false,
    inputs,
    snapshot,
    spec,
  };
}

function checkOwnBreaks({ go, graph }: App, units: Unit[], breaks: Location[]): Promise<void> {
  const own = breaks.filter((location) => !dependencyOf(location, graph, units));
  const packages = units.map(({ pkg }) => pkg);
  return checkLocations(go, packages, own, (outlines) => {
    const once = [...new Map(outlines.map((outline) => [outline.file, outline])).values()];
    return own.map((location) => locate(location, once));
  });
}

/** The other packages whose names a stop can use. */
function importedBy(own: Unit[], dependencies: Unit[], { graph, remembered }: App): string[] {
  const importsApp = graph.dependents(own.map(({ pkg }) => pkg.ImportPath));
  const paths = new Set([...own.flatMap(({ pkg }) => pkg.Imports ?? []), ...rememberedImports(remembered, graph)]);
  return [...paths].filter((path) => {
    const pkg = graph.get(path);
    const isUnit = pkg?.Module?.Main || dependencies.some((unit) => unit.pkg.ImportPath === path);
    return pkg && !isUnit && !isUnimportable(pkg) && !importsApp.has(path);
  });
}

/** On failure, it compiles the original source to get the errors to report. */
async function compile(
  request: BuildRequest,
  { go }: App,
  spec: BuildSpec,
  { patterns, withTests }: StopsRequest,
  plainFlags: string[],
): Promise<void> {
  const errorsIn = ({ ok, stderr }: { ok: boolean; stderr: string }): Diagnostic[] =>
    ok ? [] : [...compilerErrors(stderr, go.directory).values()].flat();
  const test = withTests ? ['-test'] : [];
  request.progress('compiling');
  if (withTests) writeFileSync(request.output, ''); // it only names the build, for its plugins
  const [failure] = errorsIn(
    await (withTests
      ? go.compileOnly([...flagsOf(go, spec, request.work), ...test], spec.patterns ?? [])
      : runGoBuild(go, spec, request)),
  );
  if (!failure) return;
  const errors = errorsIn(await go.compileOnly([...plainFlags, ...test], patterns));
  throw errors.length > 0
    ? new Failure(errors)
    : new Failure(`the program does not compile with its stops in: ${failure.message}`, 'this is a bug in instructor');
}

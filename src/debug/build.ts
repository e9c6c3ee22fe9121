import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { addConsoleParts } from '../host/additions.ts';
import { checkHostFound, hostFor, linkPath } from '../host/overlay.ts';
import { roleTable } from '../host/roles.ts';
import { outlinePackages, type PackageFacts } from '../host/scanner.ts';
import { importedRows, instanceImports, isUnimportable, ownSymbols, tableRows } from '../host/tables.ts';
import { checkLocations } from '../instrument/check-locations.ts';
import { type Location, locate } from '../instrument/locations.ts';
import {
  type FunctionOutline,
  filterFunctions,
  type Outline,
  type ResolvedSite,
  withoutUnusedCaptures,
} from '../instrument/outline.ts';
import { fileDeclaration, instrument } from '../instrument/rewrite.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import { digest } from '../toolchain/cache.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { overlayableDirectory } from '../toolchain/overlayable.ts';
import { listModules, type Module, PackageGraph } from '../toolchain/packages.ts';
import type { Progress } from '../toolchain/progress.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { dependencyOf, movedTo } from './dependencies.ts';
import { failureHook } from './failure-hook.ts';
import { commandLinePackage, type Listing, listUnits, type Unit } from './packages.ts';

export interface InstrumentRequest {
  go: Toolchain;
  isInModule: boolean;
  patterns: string[];
  withTests: boolean;
  /** Instrument every function, not only those with a mark or a breakpoint. */
  instrumentAll: boolean;
  /** Instrument the test files too, and have package testing report failures. */
  onFailure: boolean;
  /** Check its connections and child processes, for --sandbox or --offline. */
  tapsNet: boolean;
  breaks: Location[];
  /** For a restart: sites of the last build, in place of `breaks`. Their functions are instrumented if they still exist. */
  kept?: ResolvedSite[];
  work: string;
  progress: Progress;
}

export interface Instrumented {
  /** The request's, with those in dependencies named as `outlines` has them. */
  breaks: Location[];
  outlines: Outline[];
  sources: Map<string, Buffer>;
  isFullyInstrumented: boolean;
  notes: Diagnostic[];
  /** A library whose writes a sandbox would miss. */
  uncovered?: string;
  /** What to give `go build` or `go test`: the overlay's flag, and then the packages. */
  flag: string;
  patterns: string[];
  /** The overlay flag for the same program without instrumentation. */
  plainFlag: string;
}

export async function instrumentProgram(request: InstrumentRequest): Promise<Instrumented> {
  const { go, work, patterns, kept = [], progress } = request;
  progress('reading the module');
  const listing = await listPackages(request);
  const { graph, targets, overlay } = listing;
  const { dependencies, breaks } = withDependencies(request, listing);
  const units = [...dependencies, ...listing.units];
  const sources = new Map(
    units.flatMap(({ files }) => files.map((file) => [file, readFileSync(go.sourcePath(file))] as const)),
  );
  const filesMatching = (pattern: RegExp): string[] =>
    [...sources].flatMap(([file, text]) => (pattern.test(text.toString()) ? file : []));
  const isFullyInstrumented = request.instrumentAll || filesMatching(/\.SetTraceHook\(/).length > 0;

  const files = [...sources.keys()];
  const named = breaks.flatMap((location) =>
    'function' in location ? files : files.filter((file) => basename(file) === basename(location.file ?? '')),
  );
  const wholeFiles = [
    ...dependencies.flatMap((unit) => unit.files),
    ...files.filter((file) => request.onFailure && file.endsWith('_test.go')),
  ];
  const wanted = isFullyInstrumented
    ? files
    : [
        ...filesMatching(/\/\/instructor:pry|\.Pry\(\)/),
        ...named,
        ...wholeFiles,
        ...kept.map(({ place }) => place.file),
      ];
  const ownPaths = listing.units.map(({ pkg }) => pkg.ImportPath);
  const importsApp = graph.dependents(ownPaths);
  const imported = [...new Set(listing.units.flatMap(({ pkg }) => pkg.Imports ?? []))].filter((path) => {
    const pkg = graph.get(path);
    return (
      pkg &&
      !pkg.Module?.Main &&
      !isUnimportable(pkg) &&
      !importsApp.has(path) &&
      !dependencies.some((unit) => unit.pkg.ImportPath === path)
    );
  });

  progress('compiling its dependencies');
  const plainFlag = go.overlayFlag(overlay, `${work}/plain`);
  const scanned = await outlinePackages<Outline>(
    go,
    units.map(({ pkg }) => pkg),
    imported,
    { outlines: wanted, flags: [plainFlag] },
  );
  const all = units.flatMap(({ files }, n) => scanned[n]?.outlines?.filter(({ file }) => files.includes(file)) ?? []);
  const withStops = new Set([
    ...breaks.map((location) => locate(location, all).fn),
    ...all.flatMap(({ file, functions }) =>
      functions.filter(
        (fn) =>
          wholeFiles.includes(file) ||
          fn.sites.some(({ mark }) => mark) ||
          kept.some((at) => at.place.file === file && at.fn.name === fn.name),
      ),
    ),
  ]);
  const outlines = all
    .map((outline) => (isFullyInstrumented ? outline : keepDeclarationsOf(withStops, outline)))
    .map((outline) => withoutUnusedCaptures(outline, (fn) => withStops.has(fn)))
    .filter(({ functions }) => functions.length > 0);

  if (request.onFailure) for (const [file, text] of failureHook(go)) overlay.set(file, text);

  for (const outline of outlines) {
    overlay.set(outline.file, instrument(sources.get(outline.file) ?? Buffer.alloc(0), outline));
  }
  for (const [n, unit] of units.entries()) {
    const facts = scanned[n];
    const own = outlines.filter(({ file }) => unit.files.includes(file));
    if (facts)
      overlay.set(unit.generated, generatedCode(unit, facts, own, unit.isTarget ? scanned.slice(units.length) : []));
  }
  const commandLineUnit = units.find(({ pkg }) => pkg.ImportPath === commandLinePackage);
  return {
    breaks,
    outlines,
    sources,
    isFullyInstrumented,
    uncovered: listing.uncovered,
    notes: [
      ...all.flatMap(({ file, strayMarks }) =>
        strayMarks.map((line) => note(`the mark at ${displayPath(file)}:${line} is where nothing can stop`)),
      ),
      ...filesMatching(/^\s*\/\/ +instructor:pry\s*$/m).map((file) =>
        note(`${displayPath(file)} has a mark with a space in it, which does not count`, 'write //instructor:pry'),
      ),
    ],
    flag: go.overlayFlag(overlay, work),
    // Expand wildcards here, or they would match the host's own packages.
    patterns: commandLineUnit
      ? [commandLineUnit.generated, ...commandLineUnit.files]
      : patterns.some((pattern) => pattern.includes('...'))
        ? targets
        : patterns,
    plainFlag,
  };
}

type AppListing = Listing & { overlay: Overlay; modules: Module[]; uncovered?: string };

/** Finds the app's packages, with the host in place of any copy that they import. */
async function listPackages(request: InstrumentRequest): Promise<AppListing> {
  const { go, isInModule, patterns, withTests, work, tapsNet } = request;
  const modules = isInModule ? await listModules(go) : [];
  const { overlay, isCopy } = hostFor(go, modules);
  const flags = [go.overlayFlag(overlay, work)];
  const [{ graph, units, targets }] = await Promise.all([
    listUnits(go, patterns, withTests, flags),
    PackageGraph.list(go, [], [linkPath], flags).then(checkHostFound),
  ]);
  // The tests of database/sql itself, or of a package that it imports, could not be built with the hooks.
  const standard = targets.find((path) => graph.get(path)?.Standard);
  if (standard && tapsNet) throw new Failure(`${standard} is in the standard library, so it cannot be given a sandbox`);
  const ownBreaks = request.kept ? [] : request.breaks.filter((location) => !dependencyOf(location, graph, units));
  await checkLocations(
    go,
    units.map(({ pkg }) => pkg),
    ownBreaks,
    (outlines) => {
      const once = [...new Map(outlines.map((outline) => [outline.file, outline])).values()];
      return ownBreaks.map((location) => locate(location, once));
    },
  );
  const linked = new Set(graph.packages.map((pkg) => pkg.ImportPath));
  const uncovered = standard
    ? undefined
    : await addConsoleParts(overlay, { go, graph, linked, modules, work, isLocal: true, loads: false, tapsNet });
  return {
    graph,
    units: units.filter(({ pkg }) => !isCopy(pkg.ImportPath)),
    targets: targets.filter((path) => !isCopy(path)),
    overlay,
    modules,
    uncovered,
  };
}

/** Makes units of the dependencies that the breaks name, dependencies first. */
function withDependencies(
  { go, breaks, kept }: InstrumentRequest,
  { graph, units, modules, overlay }: AppListing,
): { dependencies: Unit[]; breaks: Location[] } {
  const moved = breaks.map((location): { unit?: Unit; location: Location } => {
    const pkg = dependencyOf(location, graph, units);
    if (!pkg) return { location };
    const found = movedTo(overlayableDirectory(go, pkg, modules, overlay), pkg, location);
    if (found.unit.files.some((file) => overlay.has(file)))
      throw new Failure(`${pkg.ImportPath} is patched for --echo-sql and --sandbox, so it cannot be stopped in`);
    return found;
  });
  return {
    dependencies: graph.packages.flatMap(
      ({ ImportPath }) => moved.find(({ unit }) => unit?.pkg.ImportPath === ImportPath)?.unit ?? [],
    ),
    breaks: kept ? [] : moved.map(({ location }) => location),
  };
}

function keepDeclarationsOf(functions: Set<FunctionOutline>, outline: Outline): Outline {
  return filterFunctions(outline, new Set(outline.functions.flatMap((fn) => (functions.has(fn) ? fn.outermost : []))));
}

function generatedCode(unit: Unit, facts: PackageFacts, outlines: Outline[], imported: PackageFacts[]): string {
  const table = `instructor_table_${digest(unit.generated).slice(0, 8)}`;
  const others = importedRows(imported, facts.symbols);
  return template('stops', {
    name: facts.name,
    link: goString(linkPath),
    stop: goString(`${linkPath}/stop`),
    imports: [...others.imports, ...instanceImports(facts.symbols)],
    files: outlines.map(fileDeclaration),
    calls: [
      `\tinstructor_link.Own(${goString(facts.path)}, ${goString(facts.name)}, ${table})`,
      ...roleTable([facts]),
      ...others.calls,
    ],
    tables: [`var ${table} = []instructor_link.Symbol{`, ...tableRows(ownSymbols(facts), ''), '}', ...others.tables],
  });
}

/** Compiles the program or its tests. On failure, compiles the original source to get the errors to report. */
export async function compile(request: InstrumentRequest, program: Instrumented, output: string): Promise<void> {
  const { go, withTests } = request;
  const tryCompile = async (flag: string, patterns: string[], links: boolean): Promise<Diagnostic[]> => {
    const built = links
      ? await go.run('build', ['-buildvcs=false', '-cover=false', flag, '-o', output, '--', ...patterns])
      : await go.compileOnly([flag, ...(withTests ? ['-test'] : [])], patterns);
    return built.ok ? [] : [...compilerErrors(built.stderr, go.directory).values()].flat();
  };
  request.progress('compiling');
  const [failure] = await tryCompile(program.flag, program.patterns, !withTests);
  if (!failure) return;
  const errors = await tryCompile(program.plainFlag, request.patterns, false);
  throw errors.length > 0
    ? new Failure(errors)
    : new Failure(`the program does not compile with its stops in: ${failure.message}`, 'this is a bug in instructor');
}

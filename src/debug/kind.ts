import type { App } from '../build/app.ts';
import type { ProgramKind, ScannedPackage } from '../build/kind.ts';
import { rememberedImports } from '../build/on-demand/build-in.ts';
import { isHostCopy } from '../host/overlay.ts';
import { isUnimportable } from '../host/tables.ts';
import { checkLocations } from '../instrument/check-locations.ts';
import { hasHooks, hooksFileFor } from '../instrument/hooks.ts';
import { type Location, locate } from '../instrument/locations.ts';
import type { Outline } from '../instrument/outline.ts';
import { stopInsertions } from '../instrument/rewrite.ts';
import { sourceTexts } from '../instrument/stops-spec.ts';
import { Failure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { commandLinePackage, sourceFiles } from '../toolchain/packages.ts';
import { checkUnpatched, dependencyOf, withDependencies } from './dependencies.ts';
import { generatedFiles, withRememberedUses } from './generated.ts';
import { type Unit, unitsOf } from './packages.ts';
import { StopSelection, type StopsRequest } from './selection.ts';

/** The program or the tests that run, test or debug has named, instrumented so that they can stop. */
export const debugKind = (wanted: StopsRequest): ProgramKind<undefined> => ({
  packages: wanted,
  async plan(app, { work }) {
    const { go, graph, host, targets } = app;
    const { withTests, onFailure, kept } = wanted;
    const own = unitsOf(graph, targets, withTests).filter(({ pkg }) => !isHostCopy(host, pkg.ImportPath));
    const paths = targets.map((pkg) => pkg.ImportPath).filter((path) => !isHostCopy(host, path));
    const [target = ''] = paths;
    await checkOwnBreaks(app, own, kept ? [] : wanted.breaks);

    // Only the app's packages get generated code, and without that code a test would not link the host.
    const foreign = paths.find((path) => !graph.get(path)?.Module?.Main && path !== commandLinePackage);
    const opensConsole = !foreign && new StopSelection(go, wanted, own, []).mayStop;
    const { dependencies, breaks: moved } = withDependencies(app, own, wanted.breaks);
    const [units, breaks] = [[...dependencies, ...own], kept ? [] : moved];
    const selection = new StopSelection(go, { ...wanted, breaks }, units, dependencies);
    const hooked = own.flatMap(({ pkg, files }) => (opensConsole && !files[0]?.endsWith('_test.go') ? pkg : []));
    const linked = new Set(graph.packages.map((pkg) => pkg.ImportPath));

    return {
      host: foreign ? { outOfReach: `the tests of ${foreign}` } : { linked, opensConsole, onFailure },
      scan() {
        checkUnpatched(dependencies, host.overlay);
        return {
          sources: withRememberedUses(units, app, target, work),
          imported: importedBy(own, dependencies, app),
          hooks: hooked.flatMap(sourceFiles),
          outlines: selection.filesToOutline,
        };
      },
      generate(scanned) {
        const all = outlinesOf(units, scanned);
        const outlines = selection.instrumented(all);
        const { isFullyInstrumented, sources } = selection;
        return {
          target,
          // Wildcards are expanded here, or they would match the host's own packages.
          patterns: namedFiles(units, scanned) ?? (withTests ? paths : undefined),
          own: own.map(({ pkg }) => pkg),
          files: generatedFiles(units, scanned, outlines),
          rewrites: { insertions: new Map(outlines.map((outline) => [outline.file, stopInsertions(outline)])) },
          editable: opensConsole ? { own: hooked, wanted: hooked, imported: [], linksEveryPackage: true } : undefined,
          stops: { breaks, outlines, sources: sourceTexts(sources), isFullyInstrumented },
          notes: selection.notes(all),
          facts: undefined,
        };
      },
      onFailure(output) {
        const [first] = [...compilerErrors(output, go.directory).values()].flat();
        const message = `the program does not compile with its stops in: ${first?.message ?? output}`;
        throw new Failure(message, 'this is a bug in instructor');
      },
      unchanged: wanted,
    };
  },
});

const outlinesOf = (units: Unit[], scanned: ScannedPackage[]): Outline[] =>
  units.flatMap(({ files }, n) => scanned[n]?.outlines?.filter(({ file }) => files.includes(file)) ?? []);

/** If the command line names files, Go compiles only those. So the generated files must be named too. */
function namedFiles(units: Unit[], scanned: ScannedPackage[]): string[] | undefined {
  const n = units.findIndex(({ pkg }) => pkg.ImportPath === commandLinePackage);
  const unit = units[n];
  const withHooks = scanned[n]?.hooks?.filter(hasHooks) ?? [];
  return unit && [...withHooks.map(({ file }) => hooksFileFor(file)), unit.generated, ...unit.files];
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

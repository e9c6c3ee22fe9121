import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type App, addPartsFor, type BuildRequest, compilingFor, readApp } from '../build/app.ts';
import { compileApp } from '../build/build.ts';
import type { BuildSpec } from '../build/build-spec.ts';
import type { Compiled, Sidecar } from '../build/prepare.ts';
import { linkPath } from '../host/overlay.ts';
import { scanPackages } from '../host/scanner.ts';
import { checkLocations } from '../instrument/check-locations.ts';
import { parseLocation } from '../instrument/locations.ts';
import type { Outline } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { Failure } from '../language/diagnostic.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { mayReadEnvFile } from './env-file.ts';
import { chooseMain } from './main-package.ts';
import type { LineFacts } from './readiness.ts';
import { rewriteForBoot } from './rewrite.ts';
import { type BootSpec, locationsOf, targetsOf } from './targets.ts';

export interface BootProgram extends Sidecar {
  lines: LineFacts;
  /** The import paths of the app's modules. */
  modules: string[];
  mayReadEnvFile: boolean;
  /** It has a mark or a --break. */
  canStop: boolean;
}

/** Builds the app's main package with the host, and links nothing else: that would run more init functions. */
export async function buildForBoot(
  request: BuildRequest,
  spec: BootSpec,
): Promise<Compiled<BootProgram, BuildSpec & { stops?: StopsSpec }>> {
  const app = await readApp(request);
  const { go, graph, host } = app;
  const main = chooseMain(app, request.selection, request.project.directory);
  const linked = graph.closure([main.ImportPath, ...request.selection.imports]);
  const own = graph.own().filter((pkg) => linked.has(pkg.ImportPath) && !host.isCopy(pkg.ImportPath));
  await checkLocations(go, own, locationsOf(spec), (outlines) => targetsOf(spec, outlines));
  addExitHook(app);
  const additions = await addPartsFor(request, app, linked);
  const compiling = compilingFor(request, app);
  const selection = { ...request.selection, only: [main.ImportPath] };
  let lines: LineFacts = { beforeWiring: {}, endless: {}, sharedNames: [] };
  let stops: StopsSpec | undefined;

  try {
    const built = await compileApp(
      { ...request, selection },
      app,
      { entry: { pkg: main, runsMain: true }, additions },
      async (plan, sources, hooks) => {
        const options = { outlines: plan.own.flatMap(sourceFiles), flows: true, hooks, ...compiling };
        const { scanned, exports } = await scanPackages<Outline>(go, sources, plan.imported, options);
        const packages = plan.own.flatMap((pkg) => {
          const facts = scanned.find(({ path }) => path === pkg.ImportPath);
          return facts ? { pkg, facts, outlines: facts.outlines ?? [] } : [];
        });
        const targets = targetsOf(
          spec,
          packages.flatMap(({ outlines }) => outlines),
        );
        const rewritten = rewriteForBoot(packages, targets);
        lines = rewritten.lines;
        stops = rewritten.stoppable && stopsOf(go, rewritten.stoppable, spec);
        return { scanned, exports, ...rewritten };
      },
    );
    const modules = app.modules.map(({ Path }) => Path);
    return {
      ...built,
      spec: { ...built.spec, stops },
      canStop: stops !== undefined,
      lines,
      modules,
      mayReadEnvFile: mayReadEnvFile(own),
    };
  } catch (error) {
    throw (error instanceof Failure && (await errorsOfPlainBuild(app, main, compiling.flags))) || error;
  }
}

function stopsOf(go: Toolchain, outlines: Outline[], { breaks }: BootSpec): StopsSpec {
  return {
    breaks: breaks.map(parseLocation),
    outlines: outlines.map(({ flows: _, ...outline }) => outline),
    sources: Object.fromEntries(outlines.map(({ file }) => [file, readFileSync(go.sourcePath(file), 'utf8')])),
    isFullyInstrumented: false,
  };
}

/** Lets the host hold an app that exits during start-up. Go 1.22 has no such hook, and there the app just ends. */
function addExitHook({ go, host }: App): void {
  const source = join(go.settings.GOROOT, 'src');
  const hooks = join(source, 'internal/runtime/exithook/hooks.go');
  const text = existsSync(hooks) ? readFileSync(hooks, 'utf8') : '';
  if ([/^func Add\(h Hook\)/m, /^\tRunOnFailure +bool/m, /^\tGosched +func\(\)/m].every((part) => part.test(text)))
    host.overlay.set(join(source, linkPath, 'boot/exit_hook.go'), template('exit-hook', {}));
}

/** Errors in rewritten source have the wrong columns, so report those of the source as it is. */
async function errorsOfPlainBuild({ go }: App, main: Package, flags: string[]): Promise<Failure | undefined> {
  const built = await go.compileOnly(flags, [main.ImportPath]);
  return built.ok ? undefined : new Failure([...compilerErrors(built.stderr, go.directory).values()].flat());
}

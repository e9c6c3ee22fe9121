import { join } from 'node:path';
import { outlinePackages } from '../host/scanner.ts';
import { locate, parseLocation } from '../instrument/locations.ts';
import type { Outline } from '../instrument/outline.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { type App, addPartsFor, type BuildRequest, compileApp, readApp } from '../sidecar/build.ts';
import type { Compiled, Sidecar } from '../sidecar/prepare.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { chooseMain } from './main-package.ts';
import type { LineFacts } from './readiness.ts';
import { rewriteForBoot, type Targets } from './rewrite.ts';

/** The flags that change what is built. */
export interface BootSpec {
  until?: string;
  skip: string[];
}

export interface BootProgram extends Sidecar {
  lines: LineFacts;
  /** The import paths of the app's modules. */
  modules: string[];
}

/** Builds the app's main package with the host, and links nothing else: that would run more init functions. */
export async function buildForBoot(request: BuildRequest, spec: BootSpec): Promise<Compiled<BootProgram>> {
  const app = await readApp(request);
  const { go, graph, host } = app;
  const main = chooseMain(app, request.selection, request.project.directory);
  const linked = graph.closure([main.ImportPath, ...request.selection.imports]);
  const uncovered = await addPartsFor({ ...request, tapsNet: true }, app, linked);
  const flags = [go.overlayFlag(host.overlay, join(request.work, 'scan'))];
  const selection = { ...request.selection, only: [main.ImportPath] };
  let lines: LineFacts = { beforeWiring: {}, endless: {} };

  try {
    const built = await compileApp(
      { ...request, selection },
      app,
      { pkg: main, runsMain: true },
      async (plan, sources) => {
        const options = { outlines: plan.own.flatMap(sourceFiles), flows: true, flags };
        const outlined = await outlinePackages<Outline>(go, sources, plan.imported, options);
        const packages = plan.own.flatMap((pkg) => {
          const facts = outlined.find(({ path }) => path === pkg.ImportPath);
          return facts ? { pkg, facts, outlines: facts.outlines ?? [] } : [];
        });
        const targets = targetsOf(
          spec,
          packages.flatMap(({ outlines }) => outlines),
        );
        const rewritten = rewriteForBoot(go, packages, targets);
        lines = rewritten.lines;
        return { scanned: outlined, replaced: rewritten.overlay };
      },
    );
    return { ...built, uncovered, lines, modules: app.modules.map(({ Path }) => Path) };
  } catch (error) {
    throw (error instanceof Failure && (await errorsOfPlainBuild(app, main, flags))) || error;
  }
}

function targetsOf({ until, skip }: BootSpec, outlines: Outline[]): Targets {
  const resolve = (flag: string, text: string): ReturnType<typeof locate> => {
    try {
      const location = parseLocation(text);
      if (flag === '--skip' && !('function' in location)) throw new Failure(`${text} is not a function`);
      if ('line' in location && !location.file) throw new Failure('a line needs its file, as in main.go:12');
      return locate(location, outlines);
    } catch (error) {
      throw error instanceof Failure
        ? new UsageFailure(
            error.diagnostics.map((d) => ({ ...d, message: `${flag}: ${d.message.replace(' to stop in', '')}` })),
          )
        : error;
    }
  };
  return {
    until: until === undefined ? undefined : resolve('--until', until),
    skipped: skip.map((name) => resolve('--skip', name).fn),
  };
}

/** Errors in rewritten source have the wrong columns, so report those of the source as it is. */
async function errorsOfPlainBuild({ go }: App, main: Package, flags: string[]): Promise<Failure | undefined> {
  const built = await go.compileOnly(flags, [main.ImportPath]);
  return built.ok ? undefined : new Failure([...compilerErrors(built.stderr, go.directory).values()].flat());
}

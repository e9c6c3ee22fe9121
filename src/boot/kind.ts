import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { App } from '../build/app.ts';
import type { ProgramKind, ScannedPackage } from '../build/kind.ts';
import { LinkedApp } from '../build/linked-app.ts';
import { linkPath } from '../host/overlay.ts';
import { checkLocations } from '../instrument/check-locations.ts';
import { parseLocation } from '../instrument/locations.ts';
import type { Outline } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { mayReadEnvFile } from './env-file.ts';
import { chooseMain } from './main-package.ts';
import type { LineFacts } from './readiness.ts';
import { type OutlinedPackage, rewriteForBoot } from './rewrite.ts';
import { type BootSpec, locationsOf, targetsOf } from './targets.ts';

export interface BootFacts {
  lines: LineFacts;
  /** The import paths of the app's modules. */
  modules: string[];
  mayReadEnvFile: boolean;
  /** The app has a mark or a --break. */
  canStop: boolean;
}

/** The app's main package with the host. No other package is linked, since that would run more init functions. */
export const bootKind = (spec: BootSpec): ProgramKind<BootFacts> => ({
  async plan(app, request) {
    const main = chooseMain(app, request.selection, request.project.directory);
    const selection = { ...request.selection, only: [main.ImportPath] };
    const program = new LinkedApp(app, { ...request, selection }, { pkg: main, runsMain: true });
    const { own } = program.wanted;
    await checkLocations(app.go, own, locationsOf(spec), (outlines) => targetsOf(spec, outlines));
    addExitHandler(app);
    return {
      host: {
        linked: program.linked,
        opensConsole: true,
        withoutPlugins: spec.isDev ? 'dev leaves out plugins, which would slow each build' : undefined,
      },
      scan: () => ({ ...program.scan(), outlines: own.flatMap(sourceFiles), flows: true, problems: true }),
      generate(scanned) {
        const packages = outlined(own, scanned);
        const outlines = packages.flatMap((pkg) => pkg.outlines);
        const { generated, rewrites, lines, stoppable } = rewriteForBoot(
          packages,
          targetsOf(spec, outlines),
          spec.isDev,
        );
        const linked = program.generate(scanned);
        return {
          ...linked,
          files: new Map([...generated, ...linked.files]),
          rewrites,
          optimisesLess: spec.isDev,
          stops: stoppable && stopsOf(app.go, stoppable, spec),
          facts: {
            lines,
            modules: app.modules.map(({ Path }) => Path),
            mayReadEnvFile: mayReadEnvFile(own),
            canStop: stoppable !== undefined,
          },
        };
      },
      onFailure: program.onFailure,
      unchanged: { patterns: [main.ImportPath], withTests: false },
    };
  },
});

function outlined(own: Package[], scanned: ScannedPackage[]): OutlinedPackage[] {
  return own.flatMap((pkg) => {
    const facts = scanned.find(({ path }) => path === pkg.ImportPath);
    return facts ? { pkg, facts, outlines: facts.outlines ?? [] } : [];
  });
}

function stopsOf(go: Toolchain, outlines: Outline[], { breaks }: BootSpec): StopsSpec {
  return {
    breaks: breaks.map(parseLocation),
    outlines: outlines.map(({ flows: _, ...outline }) => outline),
    sources: Object.fromEntries(outlines.map(({ file }) => [file, readFileSync(go.sourcePath(file), 'utf8')])),
    isFullyInstrumented: true,
  };
}

/** Lets the host hold an app that exits during start-up. The runtime of Go 1.22 has no exit handlers, so there the app just ends. */
function addExitHandler({ go, host }: App): void {
  const source = join(go.settings.GOROOT, 'src');
  const file = join(source, 'internal/runtime/exithook/hooks.go');
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if ([/^func Add\(h Hook\)/m, /^\tRunOnFailure +bool/m, /^\tGosched +func\(\)/m].every((part) => part.test(text)))
    host.overlay.set(join(source, linkPath, 'boot/exit_handler.go'), template('exit-handler', {}));
}

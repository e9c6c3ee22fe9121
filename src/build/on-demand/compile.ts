import { join } from 'node:path';
import { checkFile, type GoSymbol, scanPackages } from '../../host/scanner.ts';
import { patchesForPlugin } from '../../host/std-patches.ts';
import { instanceImports, isUnimportable, refersToPackage, tableRows } from '../../host/tables.ts';
import type { InstanceRequest, LoadRequest, LoadResult } from '../../protocol/on-demand.ts';
import { digest, publish } from '../../toolchain/cache.ts';
import { compilerErrors } from '../../toolchain/compiler-output.ts';
import { internalRoot } from '../../toolchain/internal-rule.ts';
import { type Package, packageFields, sourceFiles } from '../../toolchain/packages.ts';
import type { Progress } from '../../toolchain/progress.ts';
import { isWithin } from '../../toolchain/project.ts';
import { goString, template } from '../../toolchain/templates.ts';
import type { Toolchain } from '../../toolchain/toolchain.ts';
import { type BuildSpec, flagsOf, runGoBuild } from '../build-spec.ts';
import { namesIn, owningPackages, readableMessage, useOf, withUse } from './use.ts';

export interface CompileRequest {
  go: Toolchain;
  /** A plugin's packages must match the process's exactly, so a plugin is built from the same spec. */
  spec: BuildSpec;
  isStale: boolean;
  /** Where to keep the plugin. */
  plugin: string;
  work: string;
  progress: Progress;
  signal: AbortSignal;
}

/** `cannotLoad` says why something that is valid cannot be loaded into the running process. */
export type Compiled = LoadResult & { cannotLoad?: string };

function whyCannotLoad({ spec, isStale }: CompileRequest, paths: string[]): string | undefined {
  if (spec.cannotLoad) return spec.cannotLoad;
  if (spec.module.Path === '') return 'loading code needs a module';
  return isStale && paths.some((path) => spec.own.includes(path))
    ? 'the source has changed since the app started'
    : undefined;
}

/** A place in the module from which all of `paths` can be imported. */
function pluginPackage({ module }: BuildSpec, need: LoadRequest, paths: string[]): Package {
  const roots = paths.flatMap((path) => internalRoot({ path, directory: '' })?.path ?? []);
  const [root = module.Path] = roots.filter((path) => isWithin(path, module.Path)).sort((a, b) => b.length - a.length);
  const ImportPath = `${root}/instructor_plugin_${digest(JSON.stringify(need)).slice(0, 12)}`;
  return { ImportPath, Dir: join(module.Dir, ImportPath.slice(module.Path.length)), Name: 'main' };
}

const flagsFor = ({ go, spec, work }: CompileRequest): string[] => flagsOf(go, spec, work);

async function linkedBy(request: CompileRequest, imports: string[]): Promise<string[]> {
  const paths = imports.flatMap((line) => /"(.*)"/.exec(line)?.[1] ?? []);
  if (paths.length === 0) return [];
  const linked = await request.go.list<Package>(['ImportPath'], [...flagsFor(request), '-deps', '--', ...paths]);
  return linked.map((pkg) => pkg.ImportPath);
}

async function buildPlugin(
  request: CompileRequest,
  pkg: Package,
  imports: string[],
  rows: string[],
): Promise<Compiled> {
  const { go, spec, work, plugin } = request;
  const output = join(work, 'plugin.so');
  const linked = await linkedBy(request, imports);
  const { callbacks, archives } = await patchesForPlugin(go, spec.patches, linked, join(work, 'patches'));
  const source = template('plugin', {
    imports: [...imports, ...callbacks.map((path) => `\t_ ${goString(path)}`)],
    rows,
  });
  const built = await runGoBuild(
    go,
    {
      ...spec,
      options: [...spec.options, '-buildmode=plugin'],
      overlay: [...spec.overlay, [join(pkg.Dir, 'plugin.go'), source]],
      patches: { ...spec.patches, archives },
      own: linked,
      target: pkg.ImportPath,
      patterns: undefined,
    },
    { ...request, output },
  );
  if (!built.ok)
    return { cannotLoad: [...compilerErrors(built.stderr, go.directory).values()].flat()[0]?.message ?? built.stderr };
  publish(output, plugin);
  return { plugin };
}

export async function compileImport(request: CompileRequest, path: string): Promise<Compiled> {
  const { go, spec } = request;
  if (!/^\w[\w./~+-]*$/.test(path) || path.includes('...'))
    return { error: `${JSON.stringify(path)} is not an import path` };
  const flags = flagsFor(request);
  const [pkg, other] = await go.list<Package>(packageFields, [...flags, '--', path]);
  if (!pkg || other || pkg.Error) {
    const isMissing = !pkg?.Dir || other;
    return isMissing
      ? { error: `there is no package ${path} in the standard library or in go.mod`, hint: `go get ${path} adds it` }
      : { error: pkg.Error?.Err.trim() };
  }
  if (pkg.Module?.Main)
    return { error: `${path} is not linked into this program`, hint: `start the console with --import ${path}` };
  if (isUnimportable(pkg)) return { error: `${path} cannot be imported` };
  const cannotLoad = whyCannotLoad(request, []);
  if (cannotLoad) return { cannotLoad };

  const [facts] = (await scanPackages(go, [], [path], { flags })).scanned;
  if (!facts) return { error: `${path} does not compile` };
  const imports = [`\t${refersToPackage(facts.symbols) ? 'imported' : '_'} ${goString(path)}`];
  const home = pluginPackage(spec, { kind: 'import', path }, []);
  return {
    ...(await buildPlugin(request, home, imports, tableRows(facts.symbols, 'imported.'))),
    path,
    name: facts.name,
  };
}

export async function compileInstance(request: CompileRequest, need: InstanceRequest): Promise<Compiled> {
  const { go, spec } = request;
  const paths = namesIn(need, spec.target).map(({ path }) => path);
  const plugin = pluginPackage(spec, need, paths);
  const [home, otherHome] = owningPackages(need, spec.target, plugin.ImportPath);
  if (otherHome || (home && !spec.own.includes(home))) {
    return {
      error: `this instance needs private names of ${[home, otherHome ?? []].flat().join(' and ')}, so no code could name it`,
    };
  }

  // Go cannot list the package of some files or of a test by its path, so the next build is left to check this.
  if (home && spec.patterns)
    return { cannotLoad: `it needs a private name of ${home}, which loaded code cannot import` };

  // Inside one of the app's packages, the check reads source: export data has no private names.
  const listed = home
    ? await go.list<Package>(packageFields, ['-deps', '--', ...paths.filter((path) => path !== home), home])
    : [];
  const importer = listed.find((pkg) => home && pkg.Imports?.includes(home));
  if (importer) {
    return {
      error: `this instance needs a private name of ${home} and a type that depends on that package, so no code could name it`,
      hint: 'export the name, and build it again',
    };
  }
  const own = listed.filter((pkg) => pkg.Module?.Main && sourceFiles(pkg).length > 0);
  const checked = await instancesIn(request, home ? own : [plugin], need);
  if (!Array.isArray(checked)) return checked;

  const cannotLoad = home
    ? `it needs ${home === spec.target ? 'package main' : `a private name of ${home}`}, which loaded code cannot import`
    : whyCannotLoad(request, paths);
  return cannotLoad ? { cannotLoad } : buildPlugin(request, plugin, instanceImports(checked), tableRows(checked, ''));
}

/** Checks a use in the last of `packages`, and returns the instances there or the type error. */
async function instancesIn(
  request: CompileRequest,
  packages: Package[],
  need: InstanceRequest,
): Promise<GoSymbol[] | LoadResult> {
  const home = packages.at(-1);
  if (!home) return { error: `cannot read the source of ${need.path}` };
  const use = useOf(need, { path: home.ImportPath, name: home.Name ?? '' }, request.spec.target);
  const { pkg, file } = withUse(home, use, request.work);
  const facts = await checkFile(request.go, [...packages.slice(0, -1), pkg], file, flagsFor(request));
  const instances = facts?.symbols.filter(({ kind }) => kind === 'instance') ?? [];
  if (instances.some(({ name }) => name === `${need.path}.${need.name}`)) return instances;

  const error = facts?.errors?.find(
    ({ line, message }) => line <= use.lastLine && !/ not used$|is not an expression/.test(message),
  );
  const argument = error && error.line >= use.firstArgumentLine ? error.line - use.firstArgumentLine : undefined;
  return {
    error: readableMessage(error?.message ?? `${need.name} cannot be instantiated with these types`, use),
    argument,
  };
}

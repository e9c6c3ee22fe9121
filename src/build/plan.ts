import { join } from 'node:path';
import { hostDirectory, sidecarLocation } from '../host/files.ts';
import { type Host, isHostCopy } from '../host/overlay.ts';
import { isUnimportable } from '../host/tables.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import type { Module, Package, PackageGraph } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';

/** What the user asked to have in the console. Any directories are absolute. */
export interface Selection {
  main?: string;
  tags?: string;
  /** Under run, test and debug. */
  goFlags?: string[];
  imports: string[];
  without: string[];
  only: string[];
}

/** The main package that a program is built from. If there is no entry, a main package is generated. */
export interface Entry {
  pkg: Package;
  /** If false, the package's main function is renamed, and a generated main replaces it. */
  runsMain: boolean;
}

export interface Plan {
  module: Module;
  host: Host;
  entry?: Entry;
  /** The app's packages that are linked, dependencies first. */
  own: Package[];
  /** The main packages that are not linked, but whose imports are. */
  commands: Package[];
  imported: string[];
}

export function chooseEntry(graph: PackageGraph, module: Module, host: Host, selection: Selection): Entry | undefined {
  const hostPath = `${module.Path}/${hostDirectory}`;
  const own = graph.own().filter((pkg) => !isHostCopy(host, pkg.ImportPath));
  const sidecar = own.find(
    (pkg) =>
      pkg.Dir === join(module.Dir, sidecarLocation(module.Dir)) &&
      pkg.Name === 'main' &&
      graph.closure([pkg.ImportPath]).has(hostPath),
  );
  const { main } = selection;
  if (main === undefined) {
    const [only, ...others] = own;
    if (sidecar) return { pkg: sidecar, runsMain: true };
    return only?.Name === 'main' && others.length === 0 ? { pkg: only, runsMain: false } : undefined;
  }

  const pkg = own.find((candidate) => matches(candidate, main, module));
  if (pkg?.Name === 'main') return { pkg, runsMain: pkg === sidecar };
  const mains = own
    .filter((candidate) => candidate.Name === 'main')
    .map((candidate) => shortPath(candidate.ImportPath, module));
  throw new UsageFailure(
    pkg
      ? `${pkg.ImportPath} is not a main package, so it is in the console already`
      : `${main} is not a command or a package of this module`,
    mains.length > 0 ? `the main packages are ${mains.join(', ')}` : 'see instructor --help',
  );
}

/** The main packages that use the network, and so may serve. */
export function servers(graph: PackageGraph, host: Host): Package[] {
  const usesNetwork = (pkg: Package): boolean => {
    const reached = new Set([pkg.ImportPath]);
    for (const path of reached)
      for (const next of graph.get(path)?.Imports ?? []) if (!isHostCopy(host, next)) reached.add(next);
    return ['net/http', 'crypto/tls'].some((path) => reached.has(path)) || pkg.Imports?.includes('net') === true;
  };
  return graph.own().filter((pkg) => pkg.Name === 'main' && usesNetwork(pkg));
}

export function checkImports(graph: PackageGraph, selection: Selection): void {
  for (const path of selection.imports) {
    const pkg = graph.get(path);
    if (!pkg) throw new UsageFailure(`--import takes the path of one package, not ${path}`);
    if (pkg.Name === 'main') throw new UsageFailure(`${path} is a program, not a package to import`);
    if (!pkg.Module?.Main && isUnimportable(pkg)) throw new UsageFailure(`the console cannot import ${path}`);
  }
}

export function shortPath(path: string, module: Module): string {
  return isWithin(path, module.Path) ? `.${path.slice(module.Path.length)}` : path;
}

/** Go's patterns, where ... is any text: a directory, an import path, or a path within the module. */
export function matches(pkg: Package, pattern: string, module: Module): boolean {
  const source = pattern
    .replace(/[^\w/]/g, '\\$&')
    .replace(/\/(\\\.){3}$/, '(/.*)?')
    .replace(/(\\\.){3}/g, '.*');
  const expression = new RegExp(`^${source}$`);
  return [pkg.Dir, pkg.ImportPath, shortPath(pkg.ImportPath, module).slice(2)].some((name) => expression.test(name));
}

export function matching(graph: PackageGraph, patterns: string[], module: Module): string[] {
  return patterns.flatMap((pattern) => {
    const found = graph.packages.filter((pkg) => matches(pkg, pattern, module));
    if (found.length === 0) throw new UsageFailure(`no package of the app matches ${pattern}`);
    return found.map((pkg) => pkg.ImportPath);
  });
}

/** Links all that is wanted and does not depend on an excluded package. */
export function planBuild(
  graph: PackageGraph,
  base: Omit<Plan, 'own' | 'commands' | 'imported'>,
  selection: Selection,
  excluded: Set<string>,
): Plan {
  const { module, host, entry } = base;
  const unusable = graph.dependents(excluded);
  const only =
    selection.only.length > 0 ? new Set([...matching(graph, selection.only, module), ...selection.imports]) : undefined;
  const wanted = graph
    .own()
    .filter(
      (pkg) =>
        pkg.Name !== 'main' &&
        !isHostCopy(host, pkg.ImportPath) &&
        !unusable.has(pkg.ImportPath) &&
        (only?.has(pkg.ImportPath) ?? true),
    );

  const linked = graph.closure([...wanted, ...(entry ? [entry.pkg] : [])].map((pkg) => pkg.ImportPath));
  const own = graph.own().filter((pkg) => linked.has(pkg.ImportPath) && !isHostCopy(host, pkg.ImportPath));
  // What a command imports counts too, though the command itself cannot be linked.
  const commands = only ? [] : graph.own().filter((pkg) => pkg.Name === 'main' && !excluded.has(pkg.ImportPath));
  const imported = [
    ...new Set([...[...own, ...commands].flatMap((pkg) => pkg.Imports ?? []), ...selection.imports]),
  ].filter((path) => {
    const pkg = graph.get(path);
    return pkg && !pkg.Module?.Main && !isUnimportable(pkg) && !unusable.has(path);
  });
  return { ...base, own, commands: commands.filter((pkg) => !own.includes(pkg)), imported: imported.sort() };
}

import { basename, join } from 'node:path';
import type { App } from '../build/app.ts';
import { findFile, hasPathOf, type Location } from '../instrument/locations.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { overlayableDirectory } from '../toolchain/overlayable.ts';
import { type Package, type PackageGraph, sourceFiles } from '../toolchain/packages.ts';
import type { Unit } from './packages.ts';

/** The package of another module that a --break names, unless the app has such a place itself. */
export function dependencyOf(location: Location, graph: PackageGraph, own: Unit[]): Package | undefined {
  const isNamed = (pkg: Package): boolean =>
    'function' in location
      ? location.function.startsWith(`${pkg.Name}.`) || hasPathOf(location.function, pkg.ImportPath)
      : sourceFiles(pkg).some(
          (file) => file === location.file || `/${pkg.ImportPath}/${basename(file)}`.endsWith(`/${location.file}`),
        );
  const ownFiles = own.flatMap(({ files }) => files);
  if ('function' in location ? own.some(({ pkg }) => isNamed(pkg)) : findFile(location.file ?? '', ownFiles))
    return undefined;

  const [found, ...others] = graph.packages.filter((pkg) => pkg.Module && !pkg.Module.Main && isNamed(pkg));
  if (found && others.length > 0)
    throw new Failure(
      `that place could be in any of ${[found, ...others].map((pkg) => pkg.ImportPath).join(', ')}`,
      `start it with the import path, as in ${found.ImportPath}/${found.GoFiles?.[0]}:12 or ${found.ImportPath}.F`,
    );
  return found;
}

/** A dependency as a unit in `directory`, and the location with its file there. */
function movedTo(directory: string, dependency: Package, location: Location): { unit: Unit; location: Location } {
  const pkg = { ...dependency, Dir: directory };
  return {
    unit: { pkg, files: sourceFiles(pkg), generated: join(directory, '0_instructor.go'), isTarget: false },
    location: 'function' in location ? location : { ...location, file: join(directory, basename(location.file ?? '')) },
  };
}

/** Makes units of the dependencies that the breaks name, dependencies first. */
export function withDependencies(
  { go, graph, modules, host: { overlay } }: App,
  own: Unit[],
  breaks: Location[],
): { dependencies: Unit[]; breaks: Location[] } {
  const moved = breaks.map((location): { unit?: Unit; location: Location } => {
    const pkg = dependencyOf(location, graph, own);
    if (!pkg) return { location };
    return movedTo(overlayableDirectory(go, pkg, modules, overlay), pkg, location);
  });
  return {
    dependencies: graph.packages.flatMap(
      ({ ImportPath }) => moved.find(({ unit }) => unit?.pkg.ImportPath === ImportPath)?.unit ?? [],
    ),
    breaks: moved.map(({ location }) => location),
  };
}

/** `host` is the host's overlay, with its patches. */
export function checkUnpatched(dependencies: Unit[], host: Overlay): void {
  const patched = dependencies.find(({ files }) => files.some((file) => host.has(file)));
  if (patched)
    throw new Failure(`${patched.pkg.ImportPath} is patched for --echo-sql and --sandbox, so it cannot be stopped in`);
}

import { join } from 'node:path';
import type { Target } from '../build/targets.ts';
import { commandLinePackage, type Package, type PackageGraph, sourceFiles } from '../toolchain/packages.ts';

/** A package as it is compiled: by itself, with its own tests, or as its external tests. */
export interface Unit {
  pkg: Package;
  /** The files that this unit adds. */
  files: string[];
  /** Where its generated code goes. */
  generated: string;
  /** The package was named on the command line, so its generated code also holds the tables of imported packages. */
  isTarget: boolean;
}

/** The app's packages that a program or its tests are made of, dependencies first. */
export function unitsOf(graph: PackageGraph, targets: Target[], withTests: boolean): Unit[] {
  const isNamed = (pkg: Package): boolean => targets.some((target) => target.ImportPath === pkg.ImportPath);
  const units = graph.packages
    .filter((pkg) => (pkg.Module?.Main || pkg.ImportPath === commandLinePackage) && sourceFiles(pkg).length > 0)
    .map((pkg) => ({
      pkg,
      files: sourceFiles(pkg),
      generated: join(pkg.Dir, '0_instructor.go'),
      isTarget: !withTests && isNamed(pkg),
    }));
  return withTests ? [...units, ...targets.flatMap((target) => testUnits(target, graph))] : units;
}

function testUnits(target: Target, graph: PackageGraph): Unit[] {
  const base = graph.get(target.ImportPath);
  if (!base?.Module?.Main) return [];
  const { TestGoFiles: inside = [], XTestGoFiles: outside = [], TestImports = [], XTestImports = [] } = target;
  const unit = (pkg: Package, files: string[], generated: string, isTarget: boolean): Unit[] =>
    files.length > 0
      ? [{ pkg, files: files.map((file) => join(base.Dir, file)), generated: join(base.Dir, generated), isTarget }]
      : [];
  const withOwnTests = {
    ...base,
    GoFiles: [...(base.GoFiles ?? []), ...inside],
    Imports: [...(base.Imports ?? []), ...TestImports],
  };
  const external = {
    ImportPath: `${base.ImportPath}_test`,
    Name: `${base.Name}_test`,
    Dir: base.Dir,
    GoFiles: outside,
    Imports: XTestImports,
  };
  return [
    ...unit(withOwnTests, inside, '0_instructor_test.go', outside.length === 0),
    ...unit(external, outside, '0_instructor_external_test.go', true),
  ];
}

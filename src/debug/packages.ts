import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { listingError } from '../toolchain/compiler-output.ts';
import { type Package, type PackageGraph, sourceFiles } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

export interface Target extends Package {
  TestGoFiles?: string[];
  XTestGoFiles?: string[];
  TestImports?: string[];
  XTestImports?: string[];
}

/** A package as it is compiled: by itself, with its own tests, or as its external tests. */
export interface Unit {
  pkg: Package;
  /** The files that this unit adds. */
  files: string[];
  /** Where its generated code goes. */
  generated: string;
  /** It was named on the command line, so its generated code also holds the tables of imported packages. */
  isTarget: boolean;
}

/** The import path that Go gives to files named on its command line. */
export const commandLinePackage = 'command-line-arguments';

/** The packages that the command line names. */
export async function listTargets(
  go: Toolchain,
  patterns: string[],
  withTests: boolean,
  flags: string[],
): Promise<Target[]> {
  const fields = [
    'ImportPath',
    'Name',
    'Dir',
    'Error',
    'TestGoFiles',
    'XTestGoFiles',
    'TestImports',
    'XTestImports',
  ] as const;
  const targets = await go.list<Target>(fields, [...flags, '--', ...patterns]);
  const problems = targets.flatMap(({ Error: e }) => (e ? [listingError(e, go.directory)] : []));
  if (problems.length > 0) throw new Failure(problems);
  if (targets.length === 0) throw new Failure(`no package matches ${patterns.join(' ')}`);
  if (!withTests && (targets.length > 1 || targets[0]?.Name !== 'main'))
    throw new Failure(`${patterns.join(' ')} is not one main package`);

  const isFileList = targets[0]?.ImportPath === commandLinePackage;
  if (isFileList && withTests) throw new Failure('instructor test takes packages, not files');
  return targets;
}

export const testImportsOf = (targets: Target[]): string[] => [
  ...new Set(targets.flatMap((pkg) => [...(pkg.TestImports ?? []), ...(pkg.XTestImports ?? [])])),
];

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

// The packages that a command line names, as it would for go run or go test.
import { Failure } from '../language/diagnostic.ts';
import { listingError } from '../toolchain/compiler-output.ts';
import { commandLinePackage, type Package } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

export interface NamedPackages {
  patterns: string[];
  withTests: boolean;
}

export interface Target extends Package {
  TestGoFiles?: string[];
  XTestGoFiles?: string[];
  TestImports?: string[];
  XTestImports?: string[];
}

export async function listTargets(
  go: Toolchain,
  { patterns, withTests }: NamedPackages,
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

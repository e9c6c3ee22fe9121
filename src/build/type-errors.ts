import { readFileSync } from 'node:fs';
import type { PackageFacts } from '../host/scanner.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { SavedFile } from '../language/saved-file.ts';
import type { Package } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

const maxErrors = 10;

/**
 * Throws the errors that go/types has found in a scan, so that no time goes into compiling code that cannot compile. If
 * go/types could not see all that a package uses, such as C code, the compiler is left to judge.
 */
export function checkTypes(go: Toolchain, sources: Package[], scanned: PackageFacts[]): void {
  const isJudgeable = !sources.some(({ CgoFiles = [] }) => CgoFiles.length > 0);
  // Dependencies come first, and later errors often follow from theirs.
  const { problems = [] } = scanned.find((facts) => facts.problems?.length) ?? {};
  if (!isJudgeable || problems.length === 0 || problems.some(({ message }) => message.startsWith('could not import')))
    return;
  throw new Failure(
    problems.slice(0, maxErrors).map(({ file, offset, message }): Diagnostic => {
      return { severity: 'error', message: message.trim(), place: placeIn(go, file, offset) };
    }),
  );
}

function placeIn(go: Toolchain, file: string, offset: number): Diagnostic['place'] {
  try {
    return new SavedFile(file, readFileSync(go.sourcePath(file))).place(offset);
  } catch {
    return undefined; // it has been removed since the scan
  }
}

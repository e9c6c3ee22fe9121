import { existsSync, readFileSync } from 'node:fs';
import { Failure } from '../language/diagnostic.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

export type Edit = [pattern: RegExp, replacement: string];

/** The text of a library's file after some edits, which keep its lines where they were. */
export function patched(go: Toolchain, file: string, edits: Edit[]): string {
  return edits.reduce(
    (source, [pattern, replacement]) => {
      if (source.search(pattern) < 0) throw new Failure(`instructor does not know this release of ${file}`);
      return source.replace(pattern, replacement);
    },
    existsSync(go.sourcePath(file)) ? readFileSync(go.sourcePath(file), 'utf8') : '',
  );
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findDeclaration } from '../host/scanner.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { SymbolName } from '../protocol/messages.ts';
import { digest, inWorkDirectory } from '../toolchain/cache.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { Debugger } from './debugger.ts';

/** Finds a declaration in the source that was built, whatever has been edited since. */
export function findBuiltDeclaration(
  go: Toolchain,
  { sources }: Debugger,
  symbol: SymbolName,
): Promise<SourceDeclaration> {
  return inWorkDirectory((work) => {
    const overlay = { ...go.userOverlay?.replacements };
    for (const file of Object.keys(sources.build.sources).filter((file) => sources.differsFromDisk({ file }))) {
      overlay[file] = join(work, digest(file));
      writeFileSync(overlay[file], sources.textOf({ file }));
    }
    return findDeclaration(go, symbol, overlay);
  });
}

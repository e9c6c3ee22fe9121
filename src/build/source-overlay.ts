import { readFileSync } from 'node:fs';
import type { PackageFacts } from '../host/scanner.ts';
import { hooksFileFor, hooksFor } from '../instrument/hooks.ts';
import { type Insertion, insert } from '../instrument/insertions.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** What a kind of program changes in the app's files, besides the hooks. */
export interface Rewrites {
  insertions?: Map<string, Insertion[]>;
  /** The functions that --skip names. */
  skipped?: { file: string; body: number }[];
  /** The package whose main function must make way for a generated main. */
  hiddenMain?: string;
}

/** The app's own files, as they are compiled, and the generated files that declare their hooks. */
export function sourceOverlay(
  go: Toolchain,
  scanned: PackageFacts[],
  { insertions = new Map(), skipped = [], hiddenMain }: Rewrites,
): Overlay {
  const overlay: Overlay = new Map();
  const all = new Map<string, Insertion[]>();
  const texts = new Map<string, string>();
  const add = (file: string, more: Insertion[]): void => {
    if (more.length > 0) all.set(file, [...(all.get(file) ?? []), ...more]);
  };
  for (const { path, name, hooks = [], main } of scanned) {
    for (const hooked of hooks.filter(({ file }) => !texts.has(file))) {
      const bodies = skipped.flatMap(({ file, body }) => (file === hooked.file ? body : []));
      const { insertions = [], declaration } = hooksFor({ path, name }, hooked, bodies) ?? {};
      add(hooked.file, insertions);
      if (declaration) overlay.set(hooksFileFor(hooked.file), declaration);
      texts.set(hooked.file, hooked.text);
    }
    if (main && path === hiddenMain) add(main.file, [{ offset: main.offset, text: 'instructor_' }]);
  }
  for (const [file, more] of insertions) add(file, more);
  for (const [file, own] of all) {
    const source = Buffer.from(texts.get(file) ?? readFileSync(go.sourcePath(file)));
    overlay.set(file, insert(source, own));
  }
  return overlay;
}

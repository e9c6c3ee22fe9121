import { readFileSync } from 'node:fs';
import type { HookedFile, PackageFacts } from '../host/scanner.ts';
import { hooksFileFor, hooksFor } from '../instrument/hooks.ts';
import { type Insertion, insert } from '../instrument/insertions.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { Memo } from './memo.ts';

/** What a kind of program changes in the app's files, besides the hooks. */
export interface Rewrites {
  insertions?: Map<string, Insertion[]>;
  /** The functions that --skip names. */
  skipped?: { file: string; body: number }[];
  /** The package whose main function must make way for a generated main. */
  hiddenMain?: string;
}

const rewritten = new Memo<HookedFile, Overlay>();

/** The app's own files, as they are compiled, and the generated files that declare their hooks. */
export function sourceOverlay(
  go: Toolchain,
  scanned: PackageFacts[],
  { insertions = new Map(), skipped = [], hiddenMain }: Rewrites,
): Overlay {
  const others = new Map<string, Insertion[]>(insertions);
  const main = scanned.find((pkg) => pkg.path === hiddenMain && pkg.main)?.main;
  if (main) others.set(main.file, [{ offset: main.offset, text: 'instructor_' }, ...(others.get(main.file) ?? [])]);

  const overlay: Overlay = new Map();
  const done = new Set<string>();
  for (const { path, name, hooks = [] } of scanned) {
    for (const hooked of hooks.filter(({ file }) => !done.has(file))) {
      const bodies = skipped.flatMap(({ file, body }) => (file === hooked.file ? body : []));
      const more = others.get(hooked.file);
      const files = rewritten.get(hooked, [more, ...bodies], () => withHooks({ path, name }, hooked, bodies, more));
      for (const [file, text] of files) overlay.set(file, text);
      done.add(hooked.file);
    }
  }
  for (const [file, more] of others)
    if (more.length > 0 && !done.has(file)) overlay.set(file, insert(readFileSync(go.sourcePath(file)), more));
  return overlay;
}

function withHooks(
  pkg: Pick<PackageFacts, 'path' | 'name'>,
  hooked: HookedFile,
  skipped: number[],
  more: Insertion[] = [],
): Overlay {
  const { insertions = [], declaration } = hooksFor(pkg, hooked, skipped) ?? {};
  const all = [...insertions, ...more];
  const files: Overlay = new Map();
  if (declaration) files.set(hooksFileFor(hooked.file), declaration);
  if (all.length > 0) files.set(hooked.file, insert(Buffer.from(hooked.text), all).toString());
  return files;
}

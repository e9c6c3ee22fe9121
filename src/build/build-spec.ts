import type { StandardPatches } from '../host/std-patches.ts';
import type { EditBase } from '../instrument/edit-base.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { compileProgress, type Progress } from '../toolchain/progress.ts';
import type { ToolResult } from '../toolchain/run-tool.ts';
import { swapFlags } from '../toolchain/swap.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** An Overlay as JSON can hold it. A file with no text is hidden. */
export type StoredOverlay = [file: string, text?: string | null][];

/** How a program was built, as plain data. Plugins, live edits and `go test` must build in exactly the same way. */
export interface BuildSpec {
  options: string[];
  overlay: StoredOverlay;
  patches: StandardPatches;
  /** Why the program cannot load plugins, if it cannot. */
  cannotLoad?: string;
  /** The import path of the main package. */
  target: string;
  /** What to give Go in place of `target`, if the program is some files or the tests of several packages. */
  patterns?: string[];
  /** Outside any module, the path is empty. */
  module: { Path: string; Dir: string };
  /** The import paths of the app's packages that are linked. */
  own: string[];
  /** Absent if the functions have no hooks. */
  editBase?: EditBase;
  /** Absent if the program cannot stop. */
  stops?: StopsSpec;
}

export const storedOverlay = (...overlays: Overlay[]): StoredOverlay =>
  overlays.flatMap((overlay) => [...overlay].map(([file, text]): [string, string?] => [file, text?.toString()]));

export const overlayFrom = (stored: StoredOverlay): Overlay =>
  new Map(stored.map(([file, text]) => [file, text ?? undefined]));

/** All the flags of a go command that builds the program. They refer to files in `work`. */
export function flagsOf(go: Toolchain, { options, overlay, patches }: BuildSpec, work: string): string[] {
  return [...options, go.overlayFlag(overlayFrom(overlay), work), ...swapFlags(go, patches.archives, work)];
}

export function runGoBuild(
  go: Toolchain,
  spec: BuildSpec,
  { work, output, progress, signal }: { work: string; output: string; progress: Progress; signal?: AbortSignal },
): Promise<ToolResult> {
  const { target, patterns = [target], own } = spec;
  progress('compiling');
  const onStderr = compileProgress(progress, own, target);
  return go.run('build', ['-v', ...flagsOf(go, spec, work), '-o', output, '--', ...patterns], { onStderr, signal });
}

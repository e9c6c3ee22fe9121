import type { StandardPatches } from '../host/std-patches.ts';
import type { EditBase } from '../instrument/edit-base.ts';
import type { LoadRequest } from '../protocol/on-demand.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { compileProgress, type Progress } from '../toolchain/progress.ts';
import type { ToolResult } from '../toolchain/run-tool.ts';
import { swapFlags } from '../toolchain/swap.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** The inputs of a `go build` or a `go test`, as plain data, so that it can be cached and rerun after a small edit. */
export interface BuildSpec {
  options: string[];
  /** A file with no text is hidden. */
  overlay: [file: string, text?: string | null][];
  patches: StandardPatches;
  /** The import path of the main package. */
  target: string;
  /** What to give Go in its place, if that is files or several packages. */
  patterns?: string[];
  /** Outside any module, the path is empty. */
  module: { Path: string; Dir: string };
  /** The import paths of the app's packages that are linked. */
  own: string[];
  /** The needs of earlier sessions that are built in. */
  remembered: LoadRequest[];
  /** A digest of each scanned file without its function bodies. */
  skeletons: Record<string, string | null>;
  /** The package whose own main function is not run. */
  hiddenMain?: string;
  /** Absent if the functions have no hooks. */
  editBase?: EditBase;
}

export const storedOverlay = (...overlays: Overlay[]): BuildSpec['overlay'] =>
  overlays.flatMap((overlay) => [...overlay].map(([file, text]): [string, string?] => [file, text?.toString()]));

/** All the flags of a go command that builds it. They refer to files in `work`. */
export function flagsOf(go: Toolchain, { options, overlay, patches }: BuildSpec, work: string): string[] {
  const files: Overlay = new Map(overlay.map(([file, text]) => [file, text ?? undefined]));
  return [...options, go.overlayFlag(files, work), ...swapFlags(go, patches.archives, work)];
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

import type { Need } from '../protocol/on-demand.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { ToolResult } from '../toolchain/run-tool.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** The inputs of a `go build`, as plain data, so that it can be cached and rerun after a small edit. */
export interface BuildSpec {
  options: string[];
  /** A file with no text is hidden. */
  overlay: [file: string, text?: string | null][];
  target: string;
  module: { Path: string; Dir: string };
  /** The import paths of the app's packages that are linked. */
  own: string[];
  /** The needs of earlier sessions that are built in. */
  remembered: Need[];
  /** A digest of each scanned file without its function bodies. */
  skeletons: Record<string, string>;
}

export function overlayFlagOf(go: Toolchain, { overlay }: Pick<BuildSpec, 'overlay'>, work: string): string {
  return go.overlayFlag(new Map(overlay.map(([file, text]) => [file, text ?? undefined])), work);
}

export function runGoBuild(
  go: Toolchain,
  { options, overlay, target }: Pick<BuildSpec, 'options' | 'overlay' | 'target'>,
  { work, output, progress, signal }: { work: string; output: string; progress: Progress; signal?: AbortSignal },
): Promise<ToolResult> {
  const flag = overlayFlagOf(go, { overlay }, work);
  progress('compiling');
  const onStderr = (text: string): void => {
    const [, path] = /^([\w./~+-]+)\n$/.exec(text) ?? [];
    if (path) progress(path === target ? 'linking' : `compiling ${path}`);
  };
  return go.run('build', ['-v', ...options, flag, '-o', output, target], { onStderr, signal });
}

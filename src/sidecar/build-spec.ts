import type { Progress } from '../toolchain/progress.ts';
import type { ToolResult } from '../toolchain/run-tool.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** The inputs of a `go build`, as plain data, so that it can be cached and rerun after a small edit. */
export interface BuildSpec {
  options: string[];
  /** A file with no text is hidden. */
  overlay: [file: string, text?: string | null][];
  target: string;
  /** A digest of each scanned file without its function bodies. */
  skeletons: Record<string, string>;
}

export function runGoBuild(
  go: Toolchain,
  { options, overlay, target }: BuildSpec,
  { work, output, progress }: { work: string; output: string; progress: Progress },
): Promise<ToolResult> {
  const flag = go.overlayFlag(new Map(overlay.map(([file, text]) => [file, text ?? undefined])), work);
  progress('compiling');
  const onStderr = (text: string): void => {
    const [, path] = /^([\w./~+-]+)\n$/.exec(text) ?? [];
    if (path) progress(path === target ? 'linking' : `compiling ${path}`);
  };
  return go.run('build', ['-v', ...options, flag, '-o', output, target], { onStderr });
}

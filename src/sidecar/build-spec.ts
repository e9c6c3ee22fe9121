import type { Progress } from '../toolchain/progress.ts';
import type { Finished } from '../toolchain/run-tool.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';

/** All that `go build` is told, as plain data, so that it can be given again after a small edit. */
export interface BuildSpec {
  options: string[];
  /** A file with no text is hidden. */
  overlay: [file: string, text?: string | null][];
  target: string;
  /** A digest of each scanned file, less the insides of its functions. */
  skeletons: Record<string, string>;
}

export function runGoBuild(
  go: Toolchain,
  { options, overlay, target }: BuildSpec,
  { work, output, progress }: { work: string; output: string; progress: Progress },
): Promise<Finished> {
  const flag = go.overlayFlag(new Map(overlay.map(([file, text]) => [file, text ?? undefined])), work);
  progress('compiling');
  const onStderr = (text: string): void => {
    const [, path] = /^([\w./~+-]+)\n$/.exec(text) ?? [];
    if (path) progress(path === target ? 'linking' : `compiling ${path}`);
  };
  return go.run('build', ['-v', ...options, flag, '-o', output, target], { onStderr });
}

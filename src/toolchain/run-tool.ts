export interface ToolResult {
  ok: boolean;
  stdout: string;
  stderr: string;
  /** There is no such program. */
  isMissing: boolean;
}

export interface RunOptions {
  cwd: string;
  env?: Record<string, string>;
  input?: string;
  signal?: AbortSignal;
  onStderr?: (text: string) => void;
}

/** Runs a tool to its end. execa is loaded only now, because a warm start runs no tool. */
export async function runTool(file: string, args: string[], options: RunOptions): Promise<ToolResult> {
  const { execa } = await import('execa');
  const { cwd, input = '', onStderr } = options;
  const child = execa(file, args, {
    cwd,
    env: { PWD: cwd, ...options.env },
    input,
    reject: false,
    cancelSignal: options.signal,
    cleanup: false /* true would install signal handlers in the API user's process */,
    maxBuffer: 1 << 29,
  });
  if (onStderr) child.stderr.on('data', (data: Buffer) => onStderr(data.toString()));
  const result = await child;
  return {
    ok: !result.failed,
    isMissing: result.code === 'ENOENT',
    stdout: result.stdout ?? '',
    stderr: result.stderr || (result.failed ? `${result.shortMessage}` : ''),
  };
}

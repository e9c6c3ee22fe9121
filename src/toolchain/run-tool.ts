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
  /** Kills the tool, and the processes that it has started. */
  signal?: AbortSignal;
  onStderr?: (text: string) => void;
}

/** Runs a tool to its end. execa is loaded only now, because a warm start runs no tool. */
export async function runTool(file: string, args: string[], options: RunOptions): Promise<ToolResult> {
  const { execa } = await import('execa');
  const { cwd, input = '', onStderr, signal } = options;
  const child = execa(file, args, {
    cwd,
    env: { PWD: cwd, ...options.env },
    input,
    reject: false,
    detached: signal !== undefined, // so that it leads a process group
    cleanup: false /* true would install signal handlers in the API user's process */,
    maxBuffer: 1 << 29,
  });
  if (onStderr) child.stderr.on('data', (data: Buffer) => onStderr(data.toString()));
  const result = await (signal ? killingGroupOn(signal, child.pid, child) : child);
  return {
    ok: !result.failed,
    isMissing: result.code === 'ENOENT',
    stdout: result.stdout ?? '',
    stderr: result.stderr || (result.failed ? `${result.shortMessage}` : ''),
  };
}

/** Waits for a process that leads a group. It kills the group at a signal, or if this process exits first. */
export async function killingGroupOn<Result>(
  signal: AbortSignal,
  pid: number | undefined,
  ended: Promise<Result>,
): Promise<Result> {
  const kill = (): void => {
    try {
      if (pid !== undefined) process.kill(-pid, 'SIGKILL');
    } catch {
      // Nothing was left.
    }
  };
  if (signal.aborted) kill();
  signal.addEventListener('abort', kill);
  process.on('exit', kill);
  try {
    return await ended;
  } finally {
    signal.removeEventListener('abort', kill);
    process.off('exit', kill);
  }
}

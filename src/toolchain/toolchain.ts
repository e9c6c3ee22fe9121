import { Failure } from '../language/diagnostic.ts';

export const oldestMinor = 22;

export interface Finished {
  ok: boolean;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd: string;
  env?: Record<string, string>;
  input?: string;
  onStderr?: (text: string) => void;
}

/** Runs a tool to its end. execa is loaded only now, because a warm start runs no tool. */
export async function runTool(file: string, args: string[], options: RunOptions): Promise<Finished> {
  const { execa } = await import('execa');
  const { cwd, input = '', onStderr } = options;
  const child = execa(file, args, {
    cwd,
    env: { PWD: cwd, ...options.env },
    input,
    reject: false,
    cleanup: false /* which would install signal handlers in an API's caller */,
    maxBuffer: 1 << 29,
  });
  if (onStderr) child.stderr.on('data', (data: Buffer) => onStderr(data.toString()));
  const result = await child;
  if (result.code === 'ENOENT' && file === 'go') {
    throw new Failure(`go is not on PATH; instructor needs Go 1.${oldestMinor} or later (https://go.dev/dl)`);
  }
  return {
    ok: !result.failed,
    stdout: result.stdout ?? '',
    stderr: result.stderr || (result.failed ? `${result.shortMessage}` : ''),
  };
}

const settingNames = ['GOVERSION', 'GOROOT', 'GOMODCACHE', 'GOHOSTOS', 'GOHOSTARCH', 'GOFLAGS', 'GOENV'] as const;
type Settings = Record<(typeof settingNames)[number], string>;

/** The Go that a directory selects, with the flags that every command there should get. */
export class Toolchain {
  private constructor(
    readonly directory: string,
    readonly settings: Settings,
    private readonly env: Record<string, string>,
    private readonly flags: string[],
  ) {}

  /** Unless it may cross-compile, it builds for this machine whatever GOOS and GOARCH say. */
  static async find(
    directory: string,
    options: { tags?: string; flags?: string[]; cross?: boolean; isolated?: boolean } = {},
  ): Promise<Toolchain> {
    const env: Record<string, string> = { GO111MODULE: 'on', ...(options.isolated && isolation) };
    const asked = await runTool('go', ['env', '-json', ...settingNames], { cwd: directory, env });
    const settings = (asked.ok && asked.stdout.startsWith('{') ? JSON.parse(asked.stdout) : {}) as Settings;
    checkVersion(settings.GOVERSION || (await runTool('go', ['version'], { cwd: directory })).stdout);
    if (!settings.GOROOT) throw new Failure(asked.stderr);
    if (!options.cross) Object.assign(env, { GOOS: settings.GOHOSTOS, GOARCH: settings.GOHOSTARCH });
    return new Toolchain(directory, settings, env, [
      ...(options.tags ? [`-tags=${options.tags}`] : []),
      ...(options.flags ?? []),
    ]);
  }

  run(verb: string, args: string[], onStderr?: RunOptions['onStderr']): Promise<Finished> {
    return runTool('go', [verb, ...this.flags, ...args], { cwd: this.directory, env: this.env, onStderr });
  }

  /** A go command, for a caller that runs it itself. */
  command(verb: string, args: string[]): { file: string; args: string[]; env: Record<string, string> } {
    return { file: 'go', args: [verb, ...this.flags, ...args], env: { ...this.env, PWD: this.directory } };
  }

  /** Runs `go list` for some fields of each package or module. */
  async list<Listed>(fields: readonly (keyof Listed & string)[], args: string[]): Promise<Listed[]> {
    const listed = await this.run('list', ['-e', '-buildvcs=false', `-json=${fields.join()}`, ...args]);
    if (!listed.ok) throw new Failure(listed.stderr);
    return JSON.parse(`[${listed.stdout.replace(/^\}\n\{/gm, '},{')}]`) as Listed[];
  }

  /** Runs one of this very Go's programs outside the app, so that the app's settings do not apply. */
  runElsewhere(program: 'go' | 'gofmt', args: string[], options: RunOptions): Promise<Finished> {
    const { GOROOT, GOHOSTOS, GOHOSTARCH } = this.settings;
    const env = { ...this.env, ...isolation, GOTOOLCHAIN: 'local', GOOS: GOHOSTOS, GOARCH: GOHOSTARCH };
    return runTool(`${GOROOT}/bin/${program}`, args, { ...options, env });
  }
}

// An empty GOFLAGS would let the one from `go env -w` through.
const isolation = { GOWORK: 'off', GOFLAGS: '-buildvcs=false' };

function checkVersion(text: string): void {
  const [version, minor] = /go1\.(\d+)[\w.]*/.exec(text) ?? [];
  if (Number(minor) < oldestMinor) {
    throw new Failure(`${version} is too old; instructor needs Go 1.${oldestMinor} or later (https://go.dev/dl)`);
  }
}

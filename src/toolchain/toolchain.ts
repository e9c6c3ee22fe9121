import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { linkInCache } from './cache.ts';
import { flagValues, type Overlay, readUserOverlay, splitGoFlags, type UserOverlay, writeOverlay } from './overlay.ts';
import { isWithin } from './project.ts';
import { type RunOptions, runTool, type ToolResult } from './run-tool.ts';

export const minGoMinor = 22;

const settingNames = [
  'GOVERSION',
  'GOROOT',
  'GOMODCACHE',
  'GO111MODULE',
  'GOOS',
  'GOARCH',
  'GOHOSTOS',
  'GOHOSTARCH',
  'GOFLAGS',
  'GOENV',
  'GOEXPERIMENT',
  'GOWORK',
  'CGO_ENABLED',
] as const;
type Settings = Record<(typeof settingNames)[number], string>;

export interface ToolchainOptions {
  tags?: string;
  /** For every build and listing. */
  flags?: string[];
  /** Honours GOOS and GOARCH. Otherwise every build is for this machine. */
  cross?: boolean;
  /** Ignores the user's GOFLAGS and go.work. */
  isolated?: boolean;
  /** The user's working directory, if it differs from the one that Go runs in. */
  userDirectory?: string;
}

/** The Go that a directory selects, with the flags that every command there should get. */
export class Toolchain {
  private constructor(
    readonly directory: string,
    readonly settings: Settings,
    readonly userOverlay: UserOverlay | undefined,
    private readonly program: string,
    private readonly env: Record<string, string>,
    private readonly flags: string[],
    /** Kills whatever is running. */
    readonly signal?: AbortSignal,
  ) {}

  static async find(
    directory: string,
    options: ToolchainOptions = {},
    forced: Record<string, string> = {},
  ): Promise<Toolchain> {
    // Tests inherit these, so each is set only if it makes a difference.
    const env: Record<string, string> = { ...(options.isolated && isolation), ...forced };
    const goEnv = await runTool('go', ['env', '-json', ...settingNames], { cwd: directory, env });
    if (goEnv.isMissing)
      throw new Failure(`go is not on PATH; instructor needs Go 1.${minGoMinor} or later (https://go.dev/dl)`);
    const settings = (goEnv.ok && goEnv.stdout.startsWith('{') ? JSON.parse(goEnv.stdout) : {}) as Settings;
    checkVersion(settings.GOVERSION || (await runTool('go', ['version'], { cwd: directory })).stdout);
    if (!settings.GOROOT) throw new Failure(goEnv.stderr);
    if (['off', 'auto'].includes(settings.GO111MODULE) && !forced.GO111MODULE)
      return Toolchain.find(directory, options, { GO111MODULE: 'on' });
    if (await lacksAppleTools(settings, directory)) settings.CGO_ENABLED = '0';
    if (!options.cross && settings.GOOS !== settings.GOHOSTOS) env.GOOS = settings.GOHOSTOS;
    if (!options.cross && settings.GOARCH !== settings.GOHOSTARCH) env.GOARCH = settings.GOHOSTARCH;

    // Go allows no overlay in the module cache, where GOTOOLCHAIN keeps the releases that it downloads.
    // Go does allow an overlay through a link. That release is then run directly, or it would reset GOROOT.
    const isDownloaded = isWithin(settings.GOROOT, settings.GOMODCACHE);
    if (isDownloaded) {
      settings.GOROOT = linkInCache(settings.GOROOT);
      Object.assign(env, { GOROOT: settings.GOROOT, GOTOOLCHAIN: 'local' });
    }
    const userOverlay = readUserOverlay(settings.GOFLAGS, options.userDirectory ?? directory);
    const program = isDownloaded ? join(settings.GOROOT, 'bin/go') : 'go';
    return new Toolchain(directory, settings, userOverlay, program, env, [
      ...(options.tags ? [`-tags=${options.tags}`] : []),
      ...(userOverlay ? [`-overlay=${userOverlay.absoluteCopy}`] : []),
      ...(options.flags ?? []),
    ]);
  }

  /** This toolchain, for a build that may be cancelled. Go's temporary files go in `work`, since a go that is killed leaves them. */
  until(signal: AbortSignal | undefined, work: string): Toolchain {
    if (!signal) return this;
    const { directory, settings, userOverlay, program, env, flags } = this;
    return new Toolchain(directory, settings, userOverlay, program, { ...env, GOTMPDIR: work }, flags, signal);
  }

  run(
    verb: string,
    args: string[],
    { env, signal = this.signal, onStderr }: Pick<RunOptions, 'env' | 'onStderr' | 'signal'> = {},
  ): Promise<ToolResult> {
    const options = { cwd: this.directory, env: { ...this.env, ...env }, signal, onStderr };
    return runTool(this.program, [verb, ...(verb === 'env' ? [] : this.flags), ...args], options);
  }

  /** What GOFLAGS or the command line has given to one of Go's flags. */
  userFlag(name: string): string | undefined {
    return this.userFlags(name).at(-1);
  }

  /** The same, for a flag that can be repeated. */
  userFlags(name: string): string[] {
    return flagValues([...splitGoFlags(this.settings.GOFLAGS), ...this.flags], name);
  }

  /** Compiles packages for their errors. It does not link, which would need the callbacks of a patched standard library. */
  compileOnly(flags: string[], patterns: string[]): Promise<ToolResult> {
    return this.run('list', [
      '-buildvcs=false',
      '-cover=false',
      ...flags,
      '-export',
      '-deps',
      '-f=""',
      '--',
      ...patterns,
    ]);
  }

  /** A go command, for a caller that runs it itself. */
  command(verb: string, args: string[]): { file: string; args: string[]; env: Record<string, string> } {
    return { file: this.program, args: [verb, ...this.flags, ...args], env: { ...this.env, PWD: this.directory } };
  }

  /** Runs `go list` for some fields of each package or module. */
  async list<Listed>(
    fields: readonly (keyof Listed & string)[],
    args: string[],
    options?: Pick<RunOptions, 'env' | 'onStderr'>,
  ): Promise<Listed[]> {
    const listed = await this.run('list', ['-e', '-buildvcs=false', `-json=${fields.join()}`, ...args], options);
    if (!listed.ok) throw new Failure(listed.stderr);
    return JSON.parse(`[${listed.stdout.replace(/^\}\n\{/gm, '},{')}]`) as Listed[];
  }

  /** Writes an overlay into a work directory, and returns the flag that applies it along with the user's own. */
  overlayFlag(overlay: Overlay, work: string): string {
    // The compiler records the full path of an overlaid file, but Go's cache leaves GOROOT out of its keys. With the path
    // in the text, one release that is reached by two paths gets an entry for each.
    const { GOROOT } = this.settings;
    const marked: Overlay = new Map(overlay);
    for (const [file, text] of overlay)
      if (text !== undefined && isWithin(file, `${GOROOT}/src`))
        marked.set(file, `${text}\n// In ${JSON.stringify(GOROOT)}\n`);
    return `-overlay=${writeOverlay(marked, work, this.userOverlay)}`;
  }

  /** The file that Go actually reads for a source path, after the user's overlay. */
  sourcePath(file: string): string {
    return this.userOverlay?.replacements[file] || file;
  }

  /** Runs this toolchain's go or gofmt without the app's GOFLAGS, workspace or target platform. */
  runIsolated(program: 'go' | 'gofmt', args: string[], options: RunOptions): Promise<ToolResult> {
    const { GOROOT, GOHOSTOS, GOHOSTARCH } = this.settings;
    const env = { ...this.env, ...isolation, GOTOOLCHAIN: 'local', GOOS: GOHOSTOS, GOARCH: GOHOSTARCH };
    return runTool(`${GOROOT}/bin/${program}`, args, { signal: this.signal, ...options, env });
  }
}

/** The tools are short-lived, so this turns off their collector until they use a lot of memory. The limit would slow a huge package. */
export const lazyGcEnvironment = { GOGC: 'off', GOMEMLIMIT: '512MiB' };

// An empty GOFLAGS would let the value from `go env -w` through.
const isolation = { GOWORK: 'off', GOFLAGS: '-buildvcs=false' };

/** macOS always has a clang on PATH, so Go turns cgo on. Without Apple's tools, that clang only offers to install them. */
async function lacksAppleTools({ GOHOSTOS, CGO_ENABLED }: Settings, cwd: string): Promise<boolean> {
  if (GOHOSTOS !== 'darwin' || CGO_ENABLED !== '1' || process.env.CC) return false;
  return !(await runTool('/usr/bin/xcode-select', ['--print-path'], { cwd })).ok;
}

function checkVersion(text: string): void {
  const [version, minor] = /go1\.(\d+)[\w.]*/.exec(text) ?? [];
  if (Number(minor) < minGoMinor) {
    throw new Failure(`${version} is too old; instructor needs Go 1.${minGoMinor} or later (https://go.dev/dl)`);
  }
}

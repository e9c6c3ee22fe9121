import { supplierFor } from '../build/on-demand/supplier.ts';
import type { Selection } from '../build/plan.ts';
import { type ProgramRequest, prepareProgram } from '../build/prepare.ts';
import type { Program } from '../build/program.ts';
import type { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { labelOf } from '../console/prompt/label.ts';
import { withCsv } from '../csv/with-csv.ts';
import { checkCovered } from '../host/uncovered.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import type { StartOptions } from '../launch/launch.ts';
import { LiveEdits } from '../live/edits.ts';
import type { Connection } from '../protocol/connection.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { SymbolName } from '../protocol/messages.ts';
import type { SandboxOptions } from '../sandbox/options.ts';
import { Sandbox } from '../sandbox/sandbox.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';
import type { Connector } from './connector.ts';

/** What every console that starts the app itself is told. */
export interface LocalSettings {
  project: Project;
  selection: Selection;
  /** Returns what to add to the app's environment. The function is called again at each start. */
  readEnv?(): Record<string, string>;
  startupFile?: string;
  /** A script from -e or -f FILE may read the console's standard input. */
  sharesStdin?: boolean;
  /** Set for --sandbox, --atomic, --read-only-sql or --offline. */
  sandbox?: SandboxOptions;
  /** How long the program may take to open the console, once it is built. */
  startTimeoutMs?: number;
}

/** A program that the console builds and starts: a sidecar, or the app under boot. */
export interface LocalProgram<Facts> extends Pick<ProgramRequest<Facts>, 'key' | 'loadKind'> {
  noun: string;
  /** If false, a build's note is left out if the build before had it too. */
  repeatsNotes?: boolean;
  start(built: Program<Facts>, options: StartOptions, progress: Progress): Promise<Connection>;
}

type BuildOptions = Pick<ProgramRequest<unknown>, 'signal' | 'onListed'>;

/** A development server builds and starts in separate steps, and keeps one sandbox for all its processes. */
export interface LocalConnector<Facts> extends Connector {
  edits: LiveEdits;
  /** It also checks what else could fail before the program starts, such as an env file. */
  prepare(options?: BuildOptions): Promise<Program<Facts>>;
  start(built: Program<Facts>, options?: StartOptions, sharedSandbox?: Sandbox): Promise<Connection>;
}

export function localConnector<Facts>(
  program: LocalProgram<Facts>,
  {
    project,
    selection,
    readEnv = () => ({}),
    startupFile,
    startTimeoutMs,
    sharesStdin = false,
    sandbox: sandboxOptions,
  }: LocalSettings,
  output: Output,
): LocalConnector<Facts> {
  let running: Program<Facts> | undefined;
  let env: Record<string, string> = {};
  const edits = new LiveEdits(project, selection, ':reload');
  /** This console has asked for something that only the next build can have. */
  let awaitsBuild = false;
  const hasNewEnv = (): boolean => JSON.stringify(readEnv()) !== JSON.stringify(env);
  const newNotes = ({ notes }: Program<Facts>): Diagnostic[] =>
    notes.filter(({ message }) => !running?.notes.some((known) => known.message === message));
  const build = (options?: BuildOptions): Promise<Program<Facts>> =>
    withProgress(output, `building the ${program.noun}`, (progress) =>
      prepareProgram({ ...program, project, selection, progress, ...options }),
    );

  async function prepare(options?: BuildOptions): Promise<Program<Facts>> {
    readEnv();
    const built = await build(options);
    if (sandboxOptions) checkCovered(sandboxOptions, built.gaps, built.inputs.packages);
    return built;
  }

  async function startInTime(built: Program<Facts>, options: StartOptions): Promise<Connection> {
    const late = new AbortController();
    const timer = startTimeoutMs && setTimeout(() => late.abort(), startTimeoutMs);
    try {
      return await withProgress(output, 'starting the app', (progress) =>
        program.start(built, { sharesStdin, signal: late.signal, ...options }, progress),
      );
    } catch (error) {
      if (!startTimeoutMs || !late.signal.aborted) throw error;
      const message = `the ${program.noun} was still starting after ${startTimeoutMs / 1000}s, so it was stopped`;
      throw new Failure(message, 'a longer --timeout gives it more time');
    } finally {
      clearTimeout(timer);
    }
  }

  async function startInSandbox(
    built: Program<Facts>,
    options: StartOptions,
    sandbox: Sandbox,
    end: () => void,
  ): Promise<Connection> {
    const connection = await startInTime(built, { ...options, env: { ...options.env, ...sandbox.env } }).catch(
      (error: unknown) => {
        end();
        throw sandbox.explainFailedStart(error);
      },
    );
    return {
      ...sandbox.follow(connection),
      close: () => connection.close().finally(end),
      explainLoss: () => connection.explainLoss().finally(end),
    };
  }

  async function start(built: Program<Facts>, given: StartOptions = {}, sharedSandbox?: Sandbox): Promise<Connection> {
    env = readEnv();
    if (built.binary !== running?.binary)
      output.report(...(program.repeatsNotes === false ? newNotes(built) : built.notes));
    [running, awaitsBuild] = [built, false];
    if (project.root) edits.use(built);
    const options = { ...given, env: { ...env, ...given.env } };
    const sandbox = sharedSandbox ?? (sandboxOptions && new Sandbox(sandboxOptions, output, true));
    const connection = await (sandbox
      ? startInSandbox(built, options, sandbox, () => (sharedSandbox ? sandbox.endProcess() : sandbox.end()))
      : startInTime(built, options));
    const compile = supplierFor(built, project, selection, (title, work) => withProgress(output, title, work));
    connection.client.supplier = withCsv(async (...request) => {
      const supplied = await compile(...request);
      awaitsBuild ||= supplied.isForNextBuild === true;
      return supplied;
    }, sharesStdin);
    return connection;
  }

  return {
    edits,
    prepare,
    start,
    build,
    connect: async () => start(await prepare()),
    identify: ({ hello }) => ({
      project: project.root ?? 'no module',
      label: project.root ? labelOf(hello.module) : 'go',
    }),
    startupFile,
    capabilities: {
      edits,
      async rebuild() {
        const hadNewEnv = hasNewEnv();
        const built = await build();
        // If a package no longer compiles, fail the reload, so that the running app and its variables are kept.
        const broken = newNotes(built);
        if (broken.length > 0)
          throw new Failure(
            broken.map((note) => ({
              ...note,
              severity: 'error',
              message: `not reloaded, since that would have ${note.message}`,
            })),
          );
        return built.binary !== running?.binary || hadNewEnv || edits.isPatched;
      },
      isStale() {
        try {
          return running !== undefined && (awaitsBuild || edits.isPending() || hasNewEnv());
        } catch (error) {
          if (error instanceof Failure) return true; // the reload will say what is wrong with the file
          throw error;
        }
      },
      findDeclaration: (symbol) => declarationInSource(project, selection, symbol),
    },
  };
}

export async function declarationInSource(
  project: Project,
  selection: Selection,
  symbol: SymbolName,
): Promise<SourceDeclaration> {
  const [{ findDeclaration }, { toolchainFor }] = await Promise.all([
    import('../host/scanner.ts'),
    import('../toolchain/scratch.ts'),
  ]);
  return findDeclaration(await toolchainFor(project, selection), symbol);
}

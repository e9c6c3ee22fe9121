import type { Context } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import { Failure } from '../language/diagnostic.ts';
import { LiveEdits } from '../live/edits.ts';
import type { PreparedStops, WantedStops } from '../live/stops.ts';
import type { Connection } from '../protocol/connection.ts';
import { watchForBlocking } from './blocked.ts';
import { type Debuggee, Debugger, type DebuggerEvents } from './debugger.ts';
import { testTimeout } from './go-test.ts';
import { gone } from './interpreted.ts';
import { type Build, type ProgramSettings, prepareWithStops } from './prepare.ts';
import { terminalEvents } from './report.ts';
import { killProcessOf, RunningProgram } from './running-program.ts';
import { TerminalModes } from './terminal-modes.ts';
import { limitRunningTime } from './test-timeout.ts';

type Begin = (connection: Connection) => Promise<unknown>;

/** A program under run, test or debug. All its goroutines wait at a stop. Unless an editor runs it, it has the terminal while it runs. */
export class DebuggedProgram implements Debuggee {
  readonly debugger: Debugger;
  readonly edits: LiveEdits;
  readonly rebuildCommand = ':restart';
  /** Set by `run`. */
  child!: RunningProgram;
  /** The program was killed for a deadlock, after which Go would exit with status 2. */
  hasDeadlocked = false;
  /** Called when the program ends, unless it is being restarted. */
  onExit: () => void = () => {};
  onStart: (child: RunningProgram) => void = () => {};
  /** A process waits for this before it runs any of the app's code. */
  onConnect: (connection: Connection) => Promise<void> = async () => {};

  private readonly terminal: TerminalModes | undefined;
  private begin!: Begin;
  private isRestarting = false;

  constructor(
    private readonly firstBuild: Build,
    readonly settings: ProgramSettings,
    private readonly work: string,
    private readonly output: Output,
    events: DebuggerEvents = terminalEvents,
  ) {
    const { isDebugging, trace, stops, editor } = settings;
    const stopsAt = editor
      ? { onEntry: editor.stopsOnEntry, hasTests: stops.withTests }
      : { onEntry: isDebugging, onPanic: isDebugging, onFailure: stops.onFailure };
    this.debugger = new Debugger(firstBuild.stops, this, { ...stopsAt, trace }, events);
    this.terminal = editor ? undefined : new TerminalModes();
    this.edits = new LiveEdits(settings.project, settings.selection, this.rebuildCommand);
    this.edits.onPatch = (context) => this.debugger.update(context);
  }

  /** Starts the program. Each of its processes must pass `begin` before it runs, also after a restart. */
  run(begin: Begin): void {
    this.begin = begin;
    this.child = this.start(this.firstBuild);
  }

  get connections(): Set<Connection> {
    return this.child.connections;
  }

  prepareStops(context: Context, wanted: WantedStops): Promise<PreparedStops> {
    return this.edits.prepareStops(context, this, wanted);
  }

  private start({ program, launch }: Build): RunningProgram {
    this.edits.use(program);
    const child = new RunningProgram(launch, async (connection) => {
      if (!(await this.beginOrKill(connection))) return;
      await this.onConnect(connection);
      await this.limitTestTime(connection);
      watchForBlocking(this, connection.client, this.output).catch(() => {}); // the process has ended
      await this.debugger.configure(connection);
      await connection.client.request('resume', { mode: 'continue' });
    });
    child.exit.then(
      () => this.isRestarting || this.onExit(),
      () => {},
    );
    this.onStart(child);
    return child;
  }

  /** If the host refuses the session, the process is killed before it runs. Merely closing would let it run unguarded. */
  private async beginOrKill(connection: Connection): Promise<boolean> {
    const { client } = connection;
    const close = async (): Promise<void> => {
      connection.showNotes?.();
      await killProcessOf(client);
    };
    try {
      await this.begin({ ...connection, close });
      return true;
    } catch (error) {
      this.output.reportFailure(error);
      return false;
    }
  }

  private async limitTestTime(connection: Connection): Promise<void> {
    const { ms, text } = testTimeout(this.settings.testFlags);
    const onTimeout = (): void => this.output.reportFailure(new Failure(`the test timed out after ${text} of running`));
    if (this.settings.stops.withTests && ms)
      await limitRunningTime(connection, ms, () => this.debugger.stop !== undefined, onTimeout);
  }

  /** Waits for the program to stop, and returns false if it ends instead. */
  async nextStop(): Promise<boolean> {
    const stop = await this.child.nextStop();
    if (!stop) return false;
    this.terminal?.takeFromProgram();
    await this.debugger.enter(stop);
    return true;
  }

  /** If the program exits, the console quits. An editor does not wait here, but takes each stop from `child`. */
  async proceed(context: Context, resume: () => Promise<void>): Promise<boolean> {
    const { session, output, capabilities } = context;
    const stopped = this.debugger.stop?.connection;
    output.flush();
    if (this.settings.editor) return resume().then(() => true);
    session.release();
    const wait = async (): Promise<boolean> => {
      this.terminal?.returnToProgram();
      await resume();
      return this.nextStop();
    };
    if (await (capabilities.prompt ? capabilities.prompt.withTerminalReleased(wait) : wait()))
      await this.showStop(context, stopped);
    else context.quit();
    return true;
  }

  /** Under test each package is a process, which has yet to be given what the breakpoints need. */
  private async showStop(context: Context, earlier: Connection | undefined): Promise<void> {
    await this.debugger.events.stopped(context, this.debugger);
    if (this.debugger.stop?.connection !== earlier) await this.debugger.update(context);
  }

  /** Builds the source as it is now, with the functions that have breakpoints instrumented, and runs that instead. */
  async restart(context: Context): Promise<void> {
    const { settings, debugger: state } = this;
    const kept = state.breakpoints.all.flatMap(({ at, isMark }) =>
      isMark ? [] : { file: at.place.file, name: at.fn.name },
    );
    const build = await prepareWithStops({ ...settings, stops: { ...settings.stops, kept } }, this.work, this.output);
    this.terminal?.cleanUpAfterKill();
    await this.proceed(context, async () => {
      this.isRestarting = true;
      await this.kill();
      await this.child.exit;
      await state.events.breakpointsChanged(context, state, state.moveTo(build.stops).map(gone));
      this.isRestarting = false;
      this.child = this.start(build);
    });
  }

  async kill(): Promise<void> {
    await Promise.allSettled([...this.connections].map(({ client }) => killProcessOf(client)));
    this.child.signal('SIGKILL');
    this.terminal?.cleanUpAfterKill();
  }

  pause(): void {
    for (const { client } of this.connections) client.request('pause', {}).catch(() => {});
  }

  /** Clears the breakpoints, and lets the program run to its end. */
  async runToEnd(): Promise<void> {
    const { debugger: state } = this;
    state.canStop = false;
    await state.sendBreakpoints();
    this.terminal?.returnToProgram();
    do {
      await state.resume('continue');
      state.stop = await this.child.nextStop();
    } while (state.stop);
  }
}

import { setTimeout as delay } from 'node:timers/promises';
import { type Command, type Context, notReplaced } from '../console/command.ts';
import { commands } from '../console/commands/index.ts';
import type { Session } from '../console/session.ts';
import { stopCommands } from '../debug/commands/index.ts';
import { type Debuggee, Debugger, type DebuggerEvents } from '../debug/debugger.ts';
import { gone } from '../debug/interpreted.ts';
import { terminalEvents } from '../debug/report.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';

const stepCheckMs = 10;
const worksWhileRunning = ['break', 'tbreak', 'breakpoints', 'enable', 'disable', 'delete', 'undisplay'];

/** Of a build with no mark and no --break. The evaluator can still stop in any function that has a hook. */
const noStops: StopsSpec = { breaks: [], outlines: [], sources: {}, isFullyInstrumented: true };

/** The stops of a booted app. Only the goroutine that reaches a stop waits, and the console is open between stops too. */
export class BootStops implements Debuggee {
  connections: Connection[] = [];
  readonly rebuildCommand = ':reload';
  /** Set by whoever patches the app: this console, or a development server. */
  prepareStops!: Debuggee['prepareStops'];
  awaitRebuild: Debuggee['awaitRebuild'];

  /** Set by an editor, which does not wait for a step to end. It runs work between the editor's requests. */
  inTurn: ((work: () => Promise<unknown>) => void) | undefined;
  /** Set once the app has started. */
  state: Debugger | undefined;

  /** Resolves once the latest stop has been shown. */
  private shown: Promise<void> = Promise.resolve();
  private stopCount = 0;
  private build = noStops;
  private isPausing = false;

  constructor(
    private readonly hasPrompt: boolean,
    private readonly events: DebuggerEvents = terminalEvents,
  ) {}

  /** Takes the stops of the build that is starting. */
  use(build: StopsSpec = noStops): void {
    [this.build, this.isPausing] = [build, false];
    if (this.state) this.state.stop = undefined;
  }

  isStopped(): boolean {
    return this.state?.stop !== undefined;
  }

  mayStop(): boolean {
    return this.hasPrompt || this.isStopped() || (this.state?.breakpoints.all ?? this.build.breaks).length > 0;
  }

  /** Moves the breakpoints to the code that an edit has given the app. */
  async followEdit(context: Context): Promise<void> {
    await this.state?.update(context);
  }

  async arm(context: Context): Promise<void> {
    const { session, output } = context;
    const connection = await session.connect();
    this.connections = [connection];
    const state = await this.debuggerForBuild(context);
    this.state = state;
    connection.client.closed.then(() => {
      if (state.stop?.connection === connection) state.stop = undefined;
    });
    session.parking.afterStop = () => this.shown;
    connection.client.onStop = (stopEvent) => {
      this.stopCount++;
      const { callee } = stopEvent;
      if (callee !== undefined) {
        state.stop = { connection, stopEvent };
        this.inTurn?.(async () => {
          await this.enterCall(context, state, callee);
          await this.proceed(context, () => state.resume('enter'));
        });
        return;
      }
      this.isPausing = false;
      this.inTurn?.(() => this.stopWatchingCalls(context));
      this.shown = state
        .enter({ connection, stopEvent })
        .then(() => this.events.stopped(context, state))
        .catch((error: unknown) => output.reportFailure(error))
        .finally(() => output.flush());
    };
    await state.update(context);
  }

  private async debuggerForBuild(context: Context): Promise<Debugger> {
    const { state, build } = this;
    if (!state) return new Debugger(build, this, { ignoresMarks: !this.hasPrompt, isBooted: true }, this.events);
    const files = state.breakpoints.all.flatMap(({ at, isMark }) => (isMark ? [] : at.place.file));
    const { versions } = await this.prepareStops(context, { files, functions: [] });
    await this.events.breakpointsChanged(context, state, state.moveTo(build, versions).map(gone));
    return state;
  }

  async proceed(context: Context, resume: () => Promise<void>): Promise<boolean> {
    const { state, inTurn } = this;
    if (state && inTurn) return this.proceedInBackground(context, state, resume, inTurn);
    let succeeded = await this.runToStop(context, resume);
    while (state?.stopEvent?.callee) {
      await this.enterCall(context, state, state.stopEvent.callee);
      succeeded = await this.runToStop(context, () => state.resume('enter'));
    }
    await this.endStep(context);
    return succeeded;
  }

  private async proceedInBackground(
    context: Context,
    state: Debugger,
    resume: () => Promise<void>,
    inTurn: NonNullable<BootStops['inTurn']>,
  ): Promise<boolean> {
    const before = this.stopCount;
    const goesOn = (): boolean => this.stopCount === before && !this.isPausing;
    await resume();
    const succeeded = await context.session.parking.resume();
    const followStep = async (): Promise<void> => {
      while (goesOn() && (await this.isStepping(state))) await delay(stepCheckMs);
      inTurn(async () => goesOn() && this.endStep(context));
    };
    if (state.stepping !== undefined) followStep().catch(() => {}); // the app has ended
    return succeeded;
  }

  /** A step that leaves the functions that can stop ends with no stop. */
  private async isStepping(asked: Pick<Session, 'request'>): Promise<boolean> {
    if (this.state?.stepping === undefined) return false;
    return (await asked.request('threads', { brief: true })).some((thread) => thread.isStepping);
  }

  private async endStep(context: Context): Promise<void> {
    const { state } = this;
    if (state?.stepping !== undefined && context.session.isConnected) {
      state.stepping = undefined;
      const why = context.session.interrupted ? 'was interrupted' : 'has left the last call that can stop';
      context.output.faintInfo(`The step ${why}, so the app runs on.`);
    }
    await this.stopWatchingCalls(context);
  }

  /** Stops the next goroutine that calls one of the app's functions. It needs `inTurn`. */
  async pause(context: Context): Promise<void> {
    const { state } = this;
    if (!state || state.stop) return;
    [state.watchesCalls, this.isPausing] = [true, true];
    await state.request('endStep', {});
    await context.session.askHooks('watchCalls', { isOn: true });
    await state.request('pause', {});
  }

  private enterCall(context: Context, state: Debugger, callee: string): Promise<void> {
    return state.interpreted.enter(context, callee).catch((error: unknown) => context.output.reportFailure(error));
  }

  private async stopWatchingCalls(context: Context): Promise<void> {
    const { state } = this;
    if (!state?.watchesCalls || !context.session.isConnected) return;
    state.watchesCalls = false;
    await context.session.askHooks('watchCalls', { isOn: false });
    state.interpreted.leave();
    await state.update(context);
  }

  private async runToStop({ session }: Context, resume: () => Promise<void>): Promise<boolean> {
    const before = this.stopCount;
    await resume();
    const succeeded = await session.parking.resume();
    while (this.stopCount === before && !session.interrupted && (await this.isStepping(session)))
      await delay(stepCheckMs);
    if (this.stopCount === before && session.interrupted && session.isConnected) await session.request('endStep', {});
    await this.shown;
    return succeeded;
  }

  async finish(context: Context): Promise<boolean> {
    const { state } = this;
    if (!state?.stop || context.session.interrupted) return true;
    state.canStop = false;
    await state.sendBreakpoints();
    return this.proceed(context, () => state.resume('continue'));
  }

  /** Adds the commands of a stop. While the app runs they need their colon, so that they hide none of the app's names. */
  withCommands(ofBoot: Command[]): Command[] {
    const own = [...ofBoot, ...commands.filter(({ name }) => name === 'goroutines')];
    const added = stopCommands.flatMap((command): Command | [] =>
      command.name === 'restart'
        ? []
        : {
            ...command,
            allowsBare: () => this.isStopped(),
            run: async (context, argument) => {
              await context.session.connect();
              await this.shown;
              return (await command.run(context, argument, this.debuggerFor(command.name))) ?? true;
            },
          },
    );
    const atStop = (name: string): Command | undefined => added.find((command) => command.name === name);
    return [
      ...own.map(
        (command): Command => ({
          ...command,
          run: (...given) => ((this.isStopped() && atStop(command.name)) || command).run(...given),
        }),
      ),
      ...notReplaced(added, own),
    ];
  }

  private debuggerFor(command: string): Debugger {
    if (!this.state) throw new Failure('the app is not running');
    if (!this.isStopped() && !worksWhileRunning.includes(command)) throw new Failure('the app is not stopped');
    return this.state;
  }
}

// One launch or attach: the requests that need a target, and the events of its debugger.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Context } from '../console/command.ts';
import { complete } from '../console/prompt/completion.ts';
import { type Debugger, type DebuggerEvents, entryBreakpointId } from '../debug/debugger.ts';
import { conditionFailure, describeEvent, showDisplays } from '../debug/report.ts';
import { asFailure, Failure, note } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import type { ResumeMode } from '../protocol/stops.ts';
import { type Asked, EditorBreakpoints } from './breakpoints.ts';
import type { EditorOutput } from './editor-output.ts';
import type { Arguments, Body } from './messages.ts';
import type { Places } from './places.ts';
import { type Frame, Stacks, select } from './stack.ts';
import { type Editor, openTarget, type Target, type TargetSettings } from './targets.ts';
import type { Transport } from './transport.ts';
import { Turns } from './turns.ts';
import { type Shown, Variables } from './variables.ts';

/** How long a request that only looks waits for earlier work, such as a slow entry. */
const patienceMs = { hover: 1000, threads: 500, other: 10_000 };

export class DebugSession {
  readonly stacks: Stacks;
  private readonly breakpoints: EditorBreakpoints;
  private readonly variables = new Variables();
  private readonly turns = new Turns();
  private target: Target | undefined;
  /** What the editor has been told: the program is stopped, with this to say of a panic or a failed test. */
  private stop: { exception?: Body<'exceptionInfo'> } | undefined;
  /** The request of the entry that is running. */
  private runningEntry: number | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly places: Places,
    private readonly output: EditorOutput,
  ) {
    this.stacks = new Stacks(places);
    this.breakpoints = new EditorBreakpoints(transport, places, output);
  }

  async open(
    settings: TargetSettings,
    canStop: boolean,
    lifetime: Pick<Editor, 'configured' | 'onOpen' | 'onEnd'>,
  ): Promise<void> {
    const { output, breakpoints } = this;
    const events: DebuggerEvents = {
      stopped: (context, program) => this.announceStop(context, program),
      resumed: () => this.announceResumption(),
      logged: (logEvent) => breakpoints.log(logEvent),
      breakpointsChanged(context, program, removed) {
        program.canStop = canStop;
        breakpoints.follow(program, removed);
        return breakpoints.apply(context, program, false);
      },
    };
    const target = await openTarget(settings, {
      ...lifetime,
      output,
      events,
      inTurn: (work) => this.inBackground(work),
    });
    const program = target.debugger();
    if (program) await this.turns.take(() => events.breakpointsChanged(target.interpreter, program, []));
    this.target = target;
  }

  // Breakpoints.

  /** An editor may send them before it launches. They are then set as the target opens. */
  setBreakpoints(group: string, asked: Asked[]): Promise<DebugProtocol.Breakpoint[]> {
    return this.changeBreakpoints(() => this.breakpoints.replace(group, asked)).then((entries) =>
      entries.map((entry) => this.breakpoints.describe(entry, this.target?.debugger())),
    );
  }

  async setFilters(filters: string[]): Promise<void> {
    await this.changeBreakpoints(() => (this.breakpoints.filters = filters));
  }

  private async changeBreakpoints<Result>(change: () => Result): Promise<Result> {
    if (!this.target) return change();
    return this.asEntry(async ({ interpreter, debugger: program }) => {
      const result = change();
      await this.breakpoints.apply(interpreter, program(), true);
      return result;
    });
  }

  // Stops.

  private async announceStop(context: Context, program: Debugger): Promise<void> {
    const { stopEvent, breakpointHit, focus } = program;
    if (!stopEvent) return;
    const isException = stopEvent.reason === 'panic' || stopEvent.reason === 'failure';
    const text = isException ? (await describeEvent(context, program)).join('\n').trim() || undefined : undefined;
    const hits = this.breakpoints.at(breakpointHit);
    const exceptionId = stopEvent.kind === 'panic' ? 'panic' : 'failure';
    const ordinary =
      stopEvent.breakpoint === entryBreakpointId
        ? 'entry'
        : hits[0]?.isOfFunction
          ? 'function breakpoint'
          : stopEvent.reason;
    this.output.report(...conditionFailure(program));
    if (focus.frames.length === 0)
      this.output.report(
        note(
          'no function of this request had a breakpoint, so its variables are gone',
          'set one, and send the request again with :request #N',
        ),
      );

    this.stacks.clear();
    this.variables.clear();
    this.stop = { exception: isException ? { exceptionId, description: text, breakMode: 'always' } : undefined };
    this.transport.event('stopped', {
      reason: isException ? 'exception' : ordinary,
      description: isException
        ? { panic: 'Paused at a panic', failure: 'Paused at a failed test' }[exceptionId]
        : undefined,
      text,
      threadId: stopEvent.goroutine,
      allThreadsStopped: !program.settings.isBooted,
      hitBreakpointIds: hits.length > 0 ? hits.map(({ id }) => id) : undefined,
    });
    await showDisplays(context, program);
  }

  /** The editor knows of a resumption that it has asked for. */
  private announceResumption(): void {
    const threadId = this.target?.debugger()?.focus.goroutine ?? 1;
    if (this.stop) this.transport.event('continued', { threadId, allThreadsContinued: true });
    this.forgetStop();
  }

  private forgetStop(): void {
    this.stop = undefined;
    this.stacks.clear();
    this.variables.clear();
  }

  /** Returns as soon as the program is to go on. What comes next is an event. */
  resume(mode: ResumeMode, goroutine?: number): Promise<void> {
    if (!this.stop) throw new Failure('the program is not stopped');
    return new Promise((resolve, reject) => {
      const proceed = async ({ interpreter, debugger: current }: Target): Promise<void> => {
        const program = current();
        // A save may have restarted the app while this waited.
        if (!program?.stop) return resolve();
        const canStep = mode !== 'continue' && program.focus.frames.length > 0;
        const index = goroutine === program.stopEvent?.goroutine ? program.helperCount : 0;
        if (canStep) await select(program, { goroutine: goroutine ?? program.focus.goroutine, index });
        this.forgetStop();
        resolve();
        await program.debuggee
          .proceed(interpreter, () => program.resume(canStep ? mode : 'continue'))
          .catch((error: unknown) => this.report(error));
      };
      this.asEntry(proceed).catch(reject);
    });
  }

  /** Also interrupts an entry or a step that is under way. */
  pause(): void {
    const { interpreter, pause } = this.requireTarget();
    const hadEntry = this.runningEntry !== undefined;
    interpreter.session.interrupt();
    if (!this.stop && !hadEntry) pause();
  }

  cancel(request: number | undefined): void {
    if (request !== undefined && request === this.runningEntry) this.target?.interpreter.session.interrupt();
  }

  async restart(): Promise<void> {
    const { interpreter, restartCommand } = this.requireTarget();
    interpreter.session.interrupt();
    if (!(await this.asEntry(() => interpreter.runLines([restartCommand]))))
      throw new Failure('the program was not restarted; the debug console says why');
  }

  exceptionInfo(): Body<'exceptionInfo'> {
    if (!this.stop?.exception) throw new Failure('the program is not stopped at a panic or a failed test');
    return this.stop.exception;
  }

  // Looking.

  /** An editor needs some thread in order to pause, even if the program cannot be asked just now. */
  async threads(): Promise<DebugProtocol.Thread[]> {
    const patience = this.stop ? patienceMs.other : patienceMs.threads;
    const listed = await this.looking((_, program) => this.stacks.threads(program), patience).catch(
      (error: unknown) => {
        if (!(error instanceof Failure)) throw error;
      },
    );
    return listed?.length ? listed : [{ id: 1, name: 'Goroutine 1' }];
  }

  stackTrace(asked: Arguments<'stackTrace'>): Promise<Body<'stackTrace'>> {
    return this.looking((_, program) => this.stacks.trace(program, asked));
  }

  scopes(frameId: number): Promise<DebugProtocol.Scope[]> {
    return this.looking(async (_, program) => this.variables.scopes(program, this.stacks.frame(frameId)));
  }

  expand(asked: Arguments<'variables'>): Promise<DebugProtocol.Variable[]> {
    return this.looking((context, program) => this.variables.open(context, program, asked));
  }

  look(expression: string, frameId: number | undefined, how: 'hover' | 'watch' | 'whole'): Promise<Shown> {
    const work = async (context: Context): Promise<Shown> =>
      this.variables.look(context, expression, await this.enterFrame(frameId), how);
    return this.looking(work, how === 'hover' ? patienceMs.hover : patienceMs.other);
  }

  completions({ text, line, column, frameId }: Arguments<'completions'>): Promise<DebugProtocol.CompletionItem[]> {
    const { places } = this;
    const lines = text.split('\n').slice(0, line === undefined ? 1 : places.lineOf(line));
    const last = lines.pop()?.slice(0, places.offsetOf(column)) ?? '';
    const before = [...lines, last].join('\n');
    const work = async (context: Context): Promise<DebugProtocol.CompletionItem[]> => {
      await this.enterFrame(frameId, true);
      const { start, choices } = await complete(context, before);
      const length = before.length - start;
      return choices.map(({ text: label, detail }, n) => ({
        ...{ label, detail: detail || undefined, sortText: String(n).padStart(6, '0') },
        ...{ start: places.editorColumn(last.length - length), length },
      }));
    };
    return this.looking(work, patienceMs.hover);
  }

  // The console.

  /** Runs an entry of the debug console. */
  async enter(text: string, frameId: number | undefined, request: number): Promise<Body<'evaluate'>> {
    const { interpreter } = this.requireTarget();
    const { session } = interpreter;
    return this.turns.take(async () => {
      const earlier = session.display.lastValues;
      let [succeeded, frame]: [boolean, Frame | undefined] = [false, undefined];
      this.runningEntry = request;
      const { results, errors } = await this.output
        .collect(async () => {
          const run = async (): Promise<boolean> => {
            frame = await this.enterFrame(frameId, true);
            return interpreter.runLines(text.split(/\r?\n/));
          };
          succeeded = await this.runEntry(run).catch((error: unknown) =>
            Boolean(void this.output.reportFailure(error)),
          );
        })
        .finally(() => (this.runningEntry = undefined));
      if (!succeeded) throw new Failure((results + errors).trimEnd() || 'the entry failed');

      const [last, second] = session.display.lastValues === earlier ? [] : (session.display.lastValues ?? []);
      const canOpen = last?.items && !second && !text.trimStart().startsWith(':');
      const shown = canOpen
        ? await this.variables.look(interpreter, '_', frame, 'hover').catch(() => undefined)
        : undefined;
      const { variablesReference = 0, indexedVariables } = shown ?? {};
      return { result: (results + errors).trimEnd(), variablesReference, indexedVariables };
    });
  }

  get hasQuit(): boolean {
    return this.target?.interpreter.hasQuit === true;
  }

  setVariable({ variablesReference, name, value }: Arguments<'setVariable'>): Promise<Shown> {
    return this.looking(async (context, program) => {
      const { expression, frame } = this.variables.part(variablesReference, name);
      if (frame) await select(program, frame);
      return this.assign(context, expression, value, frame);
    });
  }

  setExpression({ expression, value, frameId }: Arguments<'setExpression'>): Promise<Shown> {
    return this.looking(async (context) => this.assign(context, expression, value, await this.enterFrame(frameId)));
  }

  private async assign(context: Context, expression: string, value: string, frame?: Frame): Promise<Shown> {
    const { session } = context;
    await session.inspect(new Source(expression)); // since the assignment would declare a name that is not there
    const source = new Source(`${expression} = ${value}`);
    const [statement, another] = parse(source);
    if (statement?.kind !== 'assign' || another) throw new Failure('the new value must be one expression');
    await session.evaluateStep({ statement, source }, { limits: { depth: 1, items: 1, nodes: 1, text: 1, raw: true } });
    return this.variables.look(context, expression, frame, 'hover');
  }

  /** Selects the frame that a request names. With `orAny`, a frame with no variables leaves the selection as it is. */
  private async enterFrame(frameId: number | undefined, orAny = false): Promise<Frame | undefined> {
    const target = this.requireTarget();
    const program = target.debugger();
    if (!this.stop || !program?.stop) return void (await target.prepare());
    const { goroutine, index, frames } = program.focus;
    const focus = frames.length > 0 ? { goroutine, index } : undefined;
    const frame = frameId === undefined ? focus : this.stacks.frame(frameId);
    if (!frame || (frame.index === undefined && (orAny || !focus))) return focus;
    await select(program, frame);
    return frame;
  }

  // Taking turns.

  private requireTarget(): Target {
    if (!this.target) throw new Failure('nothing has been launched or attached');
    return this.target;
  }

  private async runEntry(work: () => Promise<boolean>): Promise<boolean> {
    const { interpreter, prepare } = this.requireTarget();
    interpreter.session.interrupted = false;
    await prepare();
    return interpreter.runEntry(work);
  }

  /** For work that must see every saved edit. */
  private asEntry<Result>(work: (target: Target) => Promise<Result>): Promise<Result> {
    return this.turns.take(async () => {
      let result!: Result;
      await this.runEntry(async () => {
        result = await work(this.requireTarget());
        return true;
      });
      return result;
    });
  }

  /** For work on the process as it is, which waits for no build. */
  private looking<Result>(
    work: (context: Context, program: Debugger) => Promise<Result>,
    patience = patienceMs.other,
  ): Promise<Result> {
    return this.turns.take(async () => {
      const { interpreter, debugger: current } = this.requireTarget();
      const program = current();
      if (!program || !interpreter.session.isConnected) throw new Failure('the app is not running');
      interpreter.session.interrupted = false;
      return work(interpreter, program);
    }, patience);
  }

  private inBackground(work: () => Promise<unknown>): void {
    this.turns.take(work).catch((error: unknown) => this.report(error));
  }

  private report(error: unknown): void {
    this.output.reportFailure(asFailure(error));
  }
}

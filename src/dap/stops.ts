// The stop as the editor knows it: its events, its frames and variables, and going on from it.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Context } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import { type Debugger, entryBreakpointId } from '../debug/debugger.ts';
import { conditionFailure, describeEvent, showDisplays } from '../debug/report.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { ResumeMode } from '../protocol/stops.ts';
import type { EditorBreakpoints } from './breakpoints.ts';
import type { Arguments, Body } from './messages.ts';
import { type Frame, type Stacks, select } from './stack.ts';
import type { Target } from './targets.ts';
import type { Transport } from './transport.ts';
import { patienceMs, type Turns } from './turns.ts';
import { Variables } from './variables.ts';

const notStopped = 'the program is not stopped';

export class Stops {
  readonly variables = new Variables();
  /** What the editor has been told: the program is stopped, with this to say of a panic or a failed test. */
  private stop: { exception?: Body<'exceptionInfo'> } | undefined;
  private hasEverStopped = false;

  constructor(
    private readonly transport: Transport,
    private readonly output: Output,
    private readonly turns: Turns,
    private readonly breakpoints: EditorBreakpoints,
    readonly stacks: Stacks,
  ) {}

  get isStopped(): boolean {
    return this.stop !== undefined;
  }

  async announceStop(context: Context, program: Debugger): Promise<void> {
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
    // Helix 25.07 selects no thread at its first stop, unless it has been told of one.
    if (!this.hasEverStopped) this.transport.event('thread', { reason: 'started', threadId: stopEvent.goroutine });
    this.hasEverStopped = true;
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
  announceResumption(): void {
    const threadId = this.turns.target?.debugger()?.focus.goroutine ?? 1;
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
    if (!this.stop) throw new Failure(notStopped);
    return new Promise((resolve, reject) => {
      const proceed = async ({ interpreter, debugger: current }: Target): Promise<void> => {
        const program = current();
        // A save may have restarted the app while this waited.
        if (!program?.stop || !this.stop) return mode === 'continue' ? resolve() : reject(new Failure(notStopped));
        const canStep = mode !== 'continue' && program.focus.frames.length > 0;
        const index = goroutine === program.stopEvent?.goroutine ? program.helperCount : 0;
        if (canStep) await select(program, { goroutine: goroutine ?? program.focus.goroutine, index });
        this.forgetStop();
        resolve();
        await program.debuggee
          .proceed(interpreter, () => program.resume(canStep ? mode : 'continue'))
          .catch((error: unknown) => this.turns.report(error));
      };
      this.turns.asEntry(proceed).catch(reject);
    });
  }

  exceptionInfo(): Body<'exceptionInfo'> {
    if (!this.stop?.exception) throw new Failure('the program is not stopped at a panic or a failed test');
    return this.stop.exception;
  }

  /** An editor needs some thread in order to pause, even if the program cannot be asked just now. */
  async threads(): Promise<DebugProtocol.Thread[]> {
    const patience = this.stop ? patienceMs.other : patienceMs.threads;
    const listed = await this.turns
      .looking((_, program) => this.stacks.threads(program), patience)
      .catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
      });
    return listed?.length ? listed : [{ id: 1, name: 'Goroutine 1' }];
  }

  stackTrace(asked: Arguments<'stackTrace'>): Promise<Body<'stackTrace'>> {
    return this.turns.looking((_, program) => this.stacks.trace(program, asked));
  }

  scopes(frameId: number): Promise<DebugProtocol.Scope[]> {
    return this.turns.looking(async (_, program) => this.variables.scopes(program, this.stacks.frame(frameId)));
  }

  expand(asked: Arguments<'variables'>): Promise<DebugProtocol.Variable[]> {
    return this.turns.looking((context, program) => this.variables.open(context, program, asked));
  }

  /** Selects the frame that a request names. With `orAny`, a frame with no variables leaves the selection as it is. */
  async enterFrame(frameId: number | undefined, orAny = false): Promise<Frame | undefined> {
    const target = this.turns.requireTarget();
    const program = target.debugger();
    if (!this.stop || !program?.stop) return void (await target.prepare());
    const { goroutine, index, frames } = program.focus;
    const focus = frames.length > 0 ? { goroutine, index } : undefined;
    const frame = frameId === undefined ? focus : this.stacks.frame(frameId);
    if (!frame || (frame.index === undefined && (orAny || !focus))) return focus;
    await select(program, frame);
    return frame;
  }
}

// One launch or attach. It opens the target, and gives the debugger's events to the parts that tell the editor.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { DebuggerEvents } from '../debug/debugger.ts';
import { Failure } from '../language/diagnostic.ts';
import { type Asked, EditorBreakpoints } from './breakpoints.ts';
import type { EditorOutput } from './editor-output.ts';
import { Expressions } from './expressions.ts';
import type { Places } from './places.ts';
import { Stacks } from './stack.ts';
import { Stops } from './stops.ts';
import { type Editor, openTarget, type TargetSettings } from './targets.ts';
import type { Transport } from './transport.ts';
import { Turns } from './turns.ts';

export class DebugSession {
  readonly stops: Stops;
  readonly expressions: Expressions;
  private readonly breakpoints: EditorBreakpoints;
  private readonly turns: Turns;

  constructor(
    transport: Transport,
    readonly places: Places,
    readonly output: EditorOutput,
  ) {
    this.turns = new Turns(output);
    this.breakpoints = new EditorBreakpoints(transport, places, output);
    this.stops = new Stops(transport, output, this.turns, this.breakpoints, new Stacks(places));
    this.expressions = new Expressions(places, output, this.turns, this.stops);
  }

  async open(
    settings: TargetSettings,
    canStop: boolean,
    lifetime: Pick<Editor, 'configured' | 'onOpen' | 'onEnd'>,
  ): Promise<void> {
    const { output, breakpoints } = this;
    const events: DebuggerEvents = {
      stopped: (context, program) => this.stops.announceStop(context, program),
      resumed: () => this.stops.announceResumption(),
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
      inTurn: (work) => this.turns.inBackground(work),
    });
    const program = target.debugger();
    if (program) await this.turns.take(() => events.breakpointsChanged(target.interpreter, program, []));
    this.turns.target = target;
  }

  /** An editor may send them before it launches. They are then set as the target opens. */
  setBreakpoints(group: string, asked: Asked[]): Promise<DebugProtocol.Breakpoint[]> {
    return this.changeBreakpoints(() => this.breakpoints.replace(group, asked)).then((entries) =>
      entries.map((entry) => this.breakpoints.describe(entry, this.turns.target?.debugger())),
    );
  }

  async setFilters(filters: string[]): Promise<void> {
    await this.changeBreakpoints(() => (this.breakpoints.filters = filters));
  }

  private async changeBreakpoints<Result>(change: () => Result): Promise<Result> {
    if (!this.turns.target) return change();
    return this.turns.asEntry(async ({ interpreter, debugger: program }) => {
      const result = change();
      await this.breakpoints.apply(interpreter, program(), true);
      return result;
    });
  }

  /** If an entry is running, that is interrupted instead. */
  pause(): void {
    const { interpreter, pause, debugger: program } = this.turns.requireTarget();
    if (program()?.canStop === false) throw new Failure('the program is running without debugging');
    interpreter.session.interrupt();
    if (this.expressions.runningEntry === undefined)
      this.turns.inBackground(async () => this.stops.isStopped || pause());
  }

  async restart(): Promise<void> {
    const { interpreter, restartCommand } = this.turns.requireTarget();
    interpreter.session.interrupt();
    if (!(await this.turns.asEntry(() => interpreter.runLines([restartCommand]))))
      throw new Failure('the program was not restarted; the debug console says why');
  }

  get hasQuit(): boolean {
    return this.turns.target?.interpreter.hasQuit === true;
  }
}

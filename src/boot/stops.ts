import { setTimeout as delay } from 'node:timers/promises';
import { type Command, type Context, notReplaced } from '../console/command.ts';
import { commands } from '../console/commands/index.ts';
import { stopCommands } from '../debug/commands/index.ts';
import { type Debuggee, Debugger } from '../debug/debugger.ts';
import { reportStop } from '../debug/report.ts';
import { describe } from '../instrument/locations.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { Connection } from '../protocol/connection.ts';

const stepCheckMs = 10;
const worksWhileRunning = ['break', 'tbreak', 'breakpoints', 'enable', 'disable', 'delete', 'undisplay'];

/** The stops of a booted app. Only the goroutine that reaches a stop waits, and the console is open between stops too. */
export class BootStops implements Debuggee {
  connections: Connection[] = [];

  private state: Debugger | undefined;
  /** Resolves once the latest stop has been shown. */
  private shown: Promise<void> = Promise.resolve();
  private stopCount = 0;
  private build: StopsSpec | undefined;

  constructor(private readonly hasPrompt: boolean) {}

  /** Takes the stops of the build that is starting. A build with no mark and no --break has none. */
  use(build: StopsSpec | undefined): void {
    this.build = build;
    if (this.state) this.state.stop = undefined;
  }

  isStopped(): boolean {
    return this.state?.stop !== undefined;
  }

  async arm(context: Context): Promise<void> {
    const { build } = this;
    const { session, output } = context;
    if (!build) {
      this.state = undefined;
      return;
    }
    for (const { id, at } of this.state?.moveTo(build) ?? [])
      output.report(note(`breakpoint ${id} is deleted: ${describe(at)} is gone`));
    this.state ??= new Debugger(build, this, { ignoresMarks: !this.hasPrompt });
    const [state, connection] = [this.state, await session.connect()];
    this.connections = [connection];
    session.parking.afterStop = () => this.shown;
    connection.client.onStop = (stopEvent) => {
      this.stopCount++;
      this.shown = state
        .enter({ connection, stopEvent })
        .then(() => reportStop(context, state))
        .catch((error: unknown) => output.reportFailure(error))
        .finally(() => output.flush());
    };
    await state.configure(connection);
  }

  async proceed({ session }: Context, resume: () => Promise<void>): Promise<boolean> {
    const before = this.stopCount;
    await resume();
    const succeeded = await session.parking.resume();
    // A step that leaves the instrumented functions ends with no stop.
    const isStepping = async (): Promise<boolean> =>
      this.state?.stepping !== undefined &&
      (await session.request('threads', { brief: true })).some(({ id }) => id === this.state?.stepping);
    while (this.stopCount === before && !session.interrupted && (await isStepping())) await delay(stepCheckMs);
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
    if (!this.state)
      throw new Failure(
        'this build has nowhere to stop',
        'add //instructor:pry to a function and :reload, or start with --break PLACE',
      );
    if (!this.isStopped() && !worksWhileRunning.includes(command)) throw new Failure('the app is not stopped');
    return this.state;
  }
}

import { type Connector, modeOf } from '../connect/connector.ts';
import { createConsole } from '../connect/console.ts';
import type { ConsoleOptions } from '../connect/options.ts';
import { type Command, type Context, NeedsRebuild } from '../console/command.ts';
import { more } from '../console/commands/more.ts';
import { reloadApp } from '../console/commands/reload.ts';
import { Failure, note } from '../language/diagnostic.ts';
import type { AnswerOutput } from './answer-output.ts';
import { overview } from './overview.ts';

/** A list of what is allowed, so that a new command is not offered until someone has thought about it. */
const offeredCommands =
  `help finders how finder packages vars ls type whatis doc source more all raw table json set sql changes goroutines
  stats time reload locals request requests routes logs calls trace untrace replay patch stub unstub`.split(/\s+/);

const nothingRun = note('nothing was run, and the variables are kept', 'mend the source, and call again');

export interface Answer {
  text: string;
  isError: boolean;
}

/** A tool's work. It returns false if it failed and has already reported the error. */
export type Work = (context: Context) => ReturnType<Command['run']>;

/** The console behind the tools. Calls take turns, and each runs on code that is as new as the source. */
export class AgentConsole {
  /** The slow work that is under way, or else empty. */
  activity = '';

  private readonly context: Context;
  private queue: Promise<unknown>;

  constructor(
    private readonly connector: Connector,
    private readonly output: AnswerOutput,
    private readonly options: ConsoleOptions,
  ) {
    output.onProgress = (activity) => {
      this.activity = activity;
    };
    const adaptCommands = (all: Command[]): Command[] =>
      all.filter(({ name }) => offeredCommands.includes(name)).map((each) => (each === more ? this.more : each));
    const beforeConnect = (): void => output.markStart();
    const masked = { ...options, maskByName: true };
    this.context = createConsole(connector, output, masked, { adaptCommands, beforeConnect }).interpreter;
    // The first call builds again if this fails, and reports why.
    this.queue = Promise.resolve(connector.build?.()).catch(() => {});
  }

  /** Shows the rest of an answer that was cut. If no answer was cut, it shows more of the last value. */
  private readonly more: Command = {
    ...more,
    run: (...given) => (this.output.leftOut ? this.output.result(this.output.leftOut) : more.run(...given)),
  };

  async showOverview(): Promise<void> {
    const { sessionOptions, importantNames = () => [] } = this.connector;
    const mode = modeOf(await this.context.session.connect(), { ...this.options, ...sessionOptions });
    await overview(this.context, mode ?? 'writable', importantNames);
  }

  /** Brings the app up to date, and does some work on it. */
  run(work: Work, signal: AbortSignal): Promise<Answer> {
    return this.takeTurn(signal, async () => {
      await this.refresh();
      if (signal.aborted) return false;
      const interrupt = (): void => this.context.session.interrupt();
      signal.addEventListener('abort', interrupt);
      this.output.isRunningCode = true;
      try {
        return (await work(this.context)) !== false;
      } finally {
        this.output.isRunningCode = false;
        signal.removeEventListener('abort', interrupt);
      }
    });
  }

  /** Ends the session, and opens a new one with the same rights. */
  reset(signal: AbortSignal): Promise<Answer> {
    return this.takeTurn(signal, async () => {
      await this.connector.build?.(); // so that a broken build costs no variables
      this.context.capabilities.saved = undefined;
      this.context.session.declarations.stubs.take();
      this.context.session.declarations.traces.length = 0;
      await this.context.session.restart();
      this.output.report(note('started afresh: the variables are gone'));
      return true;
    });
  }

  close(): Promise<void> {
    return this.context.session.close();
  }

  private async refresh(): Promise<void> {
    const { session } = this.context;
    await this.checkDevServer();
    if (session.isConnected && this.connector.capabilities.isStale?.()) {
      await this.patchOrReload().catch((error: unknown) => {
        if (!(error instanceof Failure) || !session.isConnected) throw error;
        throw new Failure([...error.diagnostics, nothingRun]);
      });
    }
    await session.connect();
  }

  /** Fails if the server lacks some of what is saved. An app that is down gets one more start, as it would under --boot. */
  private async checkDevServer(): Promise<void> {
    const { follower } = this.connector;
    const [reason] = follower?.problems ?? [];
    if (!follower || !reason) return;
    if (this.context.session.isConnected || !(await follower.ask('restart')))
      throw new Failure([...follower.problems, nothingRun]);
    this.output.report(note(`before this call, ${reason.message}`));
  }

  private async patchOrReload(): Promise<void> {
    const { edits, isStale } = this.connector.capabilities;
    await edits?.apply(this.context, { mustReachAll: true }).catch((error: unknown) => {
      if (!(error instanceof NeedsRebuild)) throw error;
      this.output.report(note(`${error.message}, so the app is built again`));
    });
    if (isStale?.()) await reloadApp(this.context);
  }

  private takeTurn(signal: AbortSignal, work: () => Promise<boolean>): Promise<Answer> {
    const answer = this.queue.then(async (): Promise<Answer> => {
      this.context.session.interrupted = false;
      const inTurn = (): Promise<boolean> => this.context.capabilities.devServer?.takeTurn(work) ?? work();
      const succeeded =
        !signal.aborted && (await inTurn().catch((error: unknown) => void this.output.reportFailure(error)));
      if (!signal.aborted) return { text: this.output.take() || 'ok, with no value', isError: !succeeded };
      this.output.carryOver();
      return { text: 'cancelled', isError: true };
    });
    this.queue = answer.catch(() => {});
    return answer;
  }
}

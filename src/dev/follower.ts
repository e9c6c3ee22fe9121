import { setTimeout as delay } from 'node:timers/promises';
import type { BootStops } from '../boot/stops.ts';
import { activeTraces, LostStub, saveNames } from '../console/carry.ts';
import type { Context, DevServerLink } from '../console/command.ts';
import { type Spinner, startSpinner } from '../console/progress.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import type { ConsoleCalls, ProcessInfo, ServerCalls, ServerState } from './messages.ts';

/** How long a restart waits for a statement before it interrupts the statement. */
const statementGraceMs = 5000;

/** Takes a console from each process of a development server to the next, between the console's statements. */
export class Follower implements ConsoleCalls, DevServerLink {
  problems: Diagnostic[] = [];
  hasOpened = false;
  /** Told of what the server is doing, whether or not the console waits for it. */
  onActivity: (activity: string) => void = () => {};

  private process: ProcessInfo | undefined;
  private context: Context | undefined;
  private activity = '';
  private spinner: Spinner | undefined;
  /** Set while the console uses its session, and resolved when it stops. */
  private turn: { ended: Promise<void>; end(): void } | undefined;
  /** The server's calls take turns, and a statement waits for them. */
  private serverCalls: Promise<void> = Promise.resolve();
  private pendingServerCalls = 0;
  private onStart: () => void = () => {};
  private interrupt: (() => void) | undefined;

  /** With `startsApp`, the console has an app that is down started once more as the console opens. */
  constructor(
    private readonly server: ServerCalls,
    private readonly stops: BootStops | undefined,
    private readonly startsApp = false,
  ) {
    if (!stops) return;
    stops.prepareStops = (_, wanted) => server.prepareStops(wanted);
    stops.awaitRebuild = async () => void (this.turn && !this.isInServerCall && (await this.ask('catchUp')));
  }

  use(context: Context): void {
    this.context = context;
  }

  /** A word for the prompt, unless all is well. */
  get state(): string | undefined {
    if (this.activity) return 'updating';
    if (this.problems.length === 0) return undefined;
    return this.context?.session.isConnected ? 'stale' : 'not running';
  }

  /** Whether the console is saving or restoring its work, with the server waiting for it. */
  get isInServerCall(): boolean {
    return this.pendingServerCalls > 0;
  }

  /** Returns once the console has connected. If the app is not running, it either fails or waits for that. */
  async open(waits: boolean): Promise<void> {
    await this.waitFor(() => this.server.catchUp());
    if (this.startsApp && !this.process) await this.waitFor(() => this.server.restart());
    for (;;) {
      const started = new Promise<void>((resolve) => (this.onStart = resolve));
      await this.waitFor(() => this.server.catchUp());
      this.hasOpened = this.context?.session.isConnected === true;
      if (this.hasOpened) return;
      if (!waits) throw new Failure('the app is not running');
      await started;
    }
  }

  async takeTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.waitFor(() => this.server.catchUp());
    this.beginTurn();
    try {
      return await work();
    } finally {
      await this.prepareForCrash();
      this.turn?.end();
    }
  }

  /** For a command that has the server do something. It gives up its turn meanwhile, and says whether all went well. */
  async ask(what: 'catchUp' | 'restart'): Promise<boolean> {
    if (!this.turn) throw new Failure('the start-up file cannot do that, since it runs as the app restarts');
    this.turn.end();
    await this.waitFor(() => this.server[what]());
    this.beginTurn();
    return this.problems.length === 0;
  }

  /** The process that the console may connect to. */
  runningProcess(): ProcessInfo {
    if (!this.process) throw new Failure('the app is not running', 'the next save or :reload starts it');
    return this.process;
  }

  /** Call it when the connection has been lost. */
  async explainLoss(lost: ProcessInfo): Promise<Failure> {
    if (this.process === lost) this.process = undefined;
    const reasons = await this.server.explainLoss(lost.number);
    return new Failure(reasons.length > 0 ? reasons : 'the app was shut down');
  }

  /** Call it before the server ends, so that the end of the app is not reported as a loss. */
  leave(): void {
    this.context?.session.abandon();
  }

  /** For Ctrl-C. It returns false if the console was not waiting for the server. */
  readonly stopWaiting = (): boolean => {
    this.interrupt?.();
    return this.interrupt !== undefined;
  };

  setState({ activity, problems }: ServerState): void {
    const before = this.state;
    [this.activity, this.problems] = [activity, problems];
    this.spinner?.update(activity);
    this.onActivity(activity);
    const footer = this.context?.output.footer;
    if (this.state === before || this.spinner) return;
    footer?.hide();
    footer?.show();
  }

  appWillStop(): Promise<void> {
    return this.betweenTurns(async (context) => {
      const { session } = context;
      try {
        if (!session.isConnected) return;
        await saveNames(context);
        session.declarations.traces.splice(0, Number.POSITIVE_INFINITY, ...(await activeTraces(context)));
      } finally {
        this.process = undefined;
        session.abandon();
      }
    });
  }

  async appStarted(process: ProcessInfo): ReturnType<ConsoleCalls['appStarted']> {
    let hasLostStub = false;
    await this.betweenTurns(async ({ session }) => {
      this.process = process;
      session.interrupted = false;
      try {
        await session.restart();
      } catch (error) {
        hasLostStub = error instanceof LostStub;
        throw error;
      } finally {
        await this.prepareForCrash();
        this.onStart();
      }
    });
    if (hasLostStub) return 'lost a stub';
    return this.context?.session.isConnected ? 'ready' : 'not connected';
  }

  /** The host answers in order, so while a statement runs, the breakpoints can move only after it. */
  async appPatched(): Promise<void> {
    const { context, turn } = this;
    if (!context?.session.isConnected) return;
    const follow = async (): Promise<void> =>
      this.stops?.followEdit(context).catch((error: unknown) => context.output.reportFailure(error));
    if (turn) turn.ended.then(() => this.betweenTurns(follow));
    else await this.betweenTurns(follow);
  }

  private beginTurn(): void {
    let resolve = (): void => {};
    const ended = new Promise<void>((given) => (resolve = given));
    const end = (): void => {
      this.turn = undefined;
      resolve();
    };
    this.turn = { ended, end };
  }

  private async waitFor(call: () => Promise<Diagnostic[]>): Promise<void> {
    const interrupted = new Promise<never>((_, reject) => {
      this.interrupt = () => reject(new Failure('interrupted, and nothing was run'));
    });
    this.spinner = this.context && startSpinner(this.context.output, 'waiting for the app');
    try {
      this.problems = await Promise.race([call(), interrupted]);
      // The server may have begun its next restart since it answered.
      while (this.isInServerCall || (this.activity && !this.process)) {
        await Promise.race([this.serverCalls, interrupted]);
        this.problems = await Promise.race([this.server.catchUp(), interrupted]);
      }
    } finally {
      this.spinner?.stop();
      [this.spinner, this.interrupt] = [undefined, undefined];
    }
  }

  private betweenTurns(work: (context: Context) => Promise<void>): Promise<void> {
    const { context } = this;
    if (!context) return this.serverCalls;
    this.pendingServerCalls++;
    this.serverCalls = this.serverCalls
      .then(() => this.awaitEndOfTurn(context))
      .then(() => work(context))
      .catch((error: unknown) => context.output.reportFailure(error))
      .finally(() => this.pendingServerCalls--);
    return this.serverCalls;
  }

  private async awaitEndOfTurn({ session, output }: Context): Promise<void> {
    if (this.turn) await Promise.race([this.turn.ended, delay(statementGraceMs, undefined, { ref: false })]);
    if (!this.turn) return;
    output.notice(note('the app is restarting, so the statement is interrupted'));
    session.interrupt();
    await this.turn.ended;
  }

  /** A process that crashes cannot be asked for its variables. So what can be made again without it is always kept. */
  private async prepareForCrash(): Promise<void> {
    if (!this.context?.session.isConnected || this.context.session.exitStatus !== undefined) return;
    await saveNames(this.context, true).catch((error: unknown) => this.context?.output.reportFailure(error));
  }
}

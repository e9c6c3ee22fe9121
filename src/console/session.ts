import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import { parseExpression } from '../language/parse.ts';
import type { Source } from '../language/source.ts';
import type { Expression, Statement } from '../language/tree.ts';
import { ConnectionLost } from '../protocol/client.ts';
import {
  type Connection,
  checkHooksSupported,
  checkSearchSupported,
  checkSqlSupported,
  checkViewSupported,
  explainRefusal,
} from '../protocol/connection.ts';
import type { LiveMethods } from '../protocol/live.ts';
import type {
  Actions,
  Facts,
  Fault,
  Method,
  Notification,
  Outcome,
  Params,
  Result,
  RunOptions,
  View,
  Way,
} from '../protocol/messages.ts';
import { describeFailedLoop } from '../render/changes.ts';
import type { ChangeLog } from './change-log.ts';
import { Display } from './display.ts';
import { FaultResolver } from './faults.ts';
import { Notifications } from './notifications.ts';
import type { Output } from './output.ts';
import { Declarations } from './own-declarations.ts';
import { Parking } from './parking.ts';
import type { Step } from './step.ts';

/** A step that has been sent to the host. Its notifications are buffered until the earlier steps are shown. */
interface PendingStep extends Step {
  answer: Promise<Outcome>;
  notifications: Notification[];
  isCurrent: boolean;
}

const viewFor = (connection: Connection, view: View): View => ({
  ...checkViewSupported(connection, view),
  reportCalls: true,
});

const isOnOneLine = ({ source, statement }: Step, next: Step | undefined): boolean =>
  next?.source === source && !source.text.slice(statement.end, next.statement.start).includes('\n');

/** One user's connection to a host. If the host disconnects, the next statement reconnects. */
export class Session {
  readonly display: Display;
  timeoutMs: number | undefined;
  strict: boolean | undefined;
  /** Set by an interrupt, so that the script or command that is sending statements stops too. */
  interrupted = false;

  /** What a script has given to os.Exit. */
  exitStatus: number | undefined;
  readonly declarations = new Declarations();
  readonly parking = new Parking();

  /** Runs after each connection is made, before anything else uses it. */
  afterConnect: () => Promise<void> = async () => {};

  private readonly faults = new FaultResolver();
  private readonly notifications: Notifications;
  private connection: Connection | undefined;
  private readonly watched = new WeakSet<Connection>();
  private wasDisconnected = false;
  private busy = false;
  /** Resolves once a disconnection between statements has been reported. */
  private idleDisconnectReport: Promise<void> | undefined;

  constructor(
    private readonly open: () => Promise<Connection>,
    private readonly output: Output,
    readonly changes: ChangeLog,
  ) {
    this.display = new Display(output);
    this.notifications = new Notifications(output, this.faults);
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  async connect(): Promise<Connection> {
    await this.idleDisconnectReport;
    if (this.connection) return this.connection;
    const connection = await this.open();
    if (this.wasDisconnected)
      this.output.report(note('started afresh: the variables are gone, and nothing was run again'));
    this.wasDisconnected = false;
    this.connection = connection;
    if (!this.watched.has(connection)) this.watch(connection);
    await this.afterConnect();
    return connection;
  }

  private handle({ client }: Connection, notification: Notification, source?: Source): void {
    if (notification.method === 'changes') this.changes.record(client, notification.params);
    else if (notification.method === 'exit') [this.exitStatus, this.interrupted] = [notification.params.status, true];
    else this.notifications.show(notification, source);
  }

  private watch(connection: Connection): void {
    this.watched.add(connection);
    this.notifications.trustsOutput = connection.isLocal === true;
    connection.client.onNotification = (notification) => this.handle(connection, notification);
    connection.client.closed.then(() => {
      if (this.connection === connection && !this.busy) {
        this.idleDisconnectReport = this.handleDisconnect(connection).then((failure) =>
          this.output.reportFailure(failure),
        );
      }
    });
  }

  async close(): Promise<void> {
    const connection = this.connection;
    this.abandon();
    await this.idleDisconnectReport;
    await connection?.close();
  }

  /** Drops the connection without closing it, for when something else is about to shut the app down. */
  abandon(): void {
    this.release();
    this.parking.abandon(new Failure('the app was shut down at a stop, before this had finished'));
  }

  /** Closes the connection and opens another. The caller says what has become of the variables, now or at a later start. */
  async restart(): Promise<void> {
    await this.close();
    this.wasDisconnected = false;
    await this.connect();
  }

  /** Drops the connection without closing it, for when a stopped program resumes. */
  release(): void {
    this.connection = undefined;
    this.display.clearLast();
  }

  interrupt(): void {
    this.interrupted = true;
    this.connection?.client.interrupt();
  }

  private async handleDisconnect(connection: Connection): Promise<Failure> {
    this.connection = undefined;
    this.wasDisconnected = true;
    this.parking.abandon(new Failure('the app ended at a stop, before this had finished'));
    this.display.clearLast();
    const failure = await connection.explainLoss();
    const method = connection.client.printingWith;
    if (method === undefined) return failure;
    return new Failure(
      `${failure.message} in ${method}, which was called to print the result`,
      ':raw EXPR shows a value without calling its methods',
    );
  }

  /** Connects if needed and calls `use`. A lost connection becomes a Failure. */
  private async withConnection<Value>(use: (connection: Connection) => Promise<Value>): Promise<Value> {
    const connection = await this.connect();
    this.busy = true;
    try {
      return await use(connection);
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
      if (connection.hello.features?.includes('changes')) this.changes.addLostStatement(connection.client);
      throw await this.handleDisconnect(connection);
    } finally {
      this.busy = false;
    }
  }

  request<M extends Exclude<Method, 'evaluate' | 'perform' | 'await'>>(
    method: M,
    params: Params<M>,
  ): Promise<Result<M>> {
    return this.withConnection(({ client }) => client.request(method, params));
  }

  /** Runs steps and shows their results. They are pipelined: all sent at once, and run by the host in order. */
  async run(steps: Step[], keepGoing: boolean): Promise<boolean> {
    let succeeded = true;
    let done = 0;
    const displayOptions = this.display.optionsFor();
    while (done < steps.length && (succeeded || keepGoing) && !this.interrupted) {
      try {
        await this.withConnection(async (connection) => {
          const options = this.runOptions(connection, displayOptions.view);
          const sent = steps.slice(done).map((step, n, rest) => {
            const own = isOnOneLine(step, rest[n + 1]) ? { ...options, lineGoesOn: true } : options;
            return this.send(connection, step, own, n > 0 && !keepGoing);
          });
          for (const step of sent) {
            done++;
            await this.receive(connection, step, (outcome) => {
              this.display.show(outcome, displayOptions);
              // An interrupt cancels every pipelined step. Report only the first.
              const isRepeatedInterrupt = !succeeded && this.interrupted && outcome.fault?.kind === 'interrupted';
              if (outcome.fault && !isRepeatedInterrupt)
                this.output.report(...this.explain(outcome.fault, step.source));
              if (!outcome.fault && !outcome.skipped) this.declarations.add(step);
              succeeded &&= !outcome.fault;
            });
          }
        });
      } catch (error) {
        // The host answers each step before it starts the next, so the rest have not run.
        const step = steps[done - 1];
        if (!(error instanceof Failure) || !step) throw error;
        const place = step.source.place(step.statement);
        this.output.report(...error.diagnostics.map((each) => (each.severity === 'error' ? { place, ...each } : each)));
        succeeded = false;
        if (keepGoing) await this.connect();
      }
    }
    return succeeded;
  }

  /** Runs an expression for a command, which shows the outcome in its own way. No text means the last result. */
  evaluate(source: Source, view: View): Promise<Outcome> {
    if (source.text.trim() === '') return this.lastResult(view);
    return this.evaluateTree(parseExpression(source), source, view);
  }

  evaluateTree(x: Expression, source: Source, view: View): Promise<Outcome> {
    return this.evaluateStep({ statement: { kind: 'expression', start: x.start, end: x.end, x }, source }, view);
  }

  evaluateStep(step: Step, view: View): Promise<Outcome> {
    return this.withConnection(async (connection) => {
      const sent = this.send(connection, step, this.runOptions(connection, view), false);
      return this.succeeded(await this.receive(connection, sent, () => {}), step.source);
    });
  }

  /** Runs a statement with nothing shown, and says whether it succeeded. */
  runUnseen(statement: Statement): Promise<boolean> {
    const params = { statement, view: this.display.optionsFor('go').view };
    return this.withConnection(async (connection) => {
      const { fault } = await this.afterParking(
        connection,
        await connection.client.request('evaluate', params, () => {}),
      );
      await connection.afterOutput(() => {});
      return !fault;
    });
  }

  /** Has the host do a command's work. The result becomes `_`. */
  perform<Name extends keyof Actions>(
    action: Name,
    params: Actions[Name]['params'],
    view: View,
  ): Promise<Outcome & { report: Actions[Name]['report'] }> {
    return this.withConnection(async (connection) => {
      const request = { action, params, ...this.runOptions(connection, view) };
      const outcome = await this.afterParking(connection, await connection.client.request('perform', request));
      await connection.afterOutput(() => {});
      return this.succeeded(outcome) as Outcome & { report: Actions[Name]['report'] };
    });
  }

  /** Describes the last result again. */
  async lastResult(view: View): Promise<Outcome> {
    const outcome = this.succeeded(
      await this.withConnection((connection) => connection.client.request('show', viewFor(connection, view))),
    );
    if (!outcome.values && outcome.json === undefined) throw new Failure('there is no result yet');
    return outcome;
  }

  /** Evaluates an expression for an editor, and leaves `_` alone. */
  async look(source: Source, options: RunOptions & { mayCall: boolean }): Promise<Outcome> {
    return this.succeeded(await this.request('look', { ...options, expression: parseExpression(source) }), source);
  }

  async expand(ref: number, options: RunOptions): Promise<Outcome> {
    return this.succeeded(await this.request('expand', { ...options, ref }));
  }

  /** Says what an expression is, without running it. */
  async inspect(source: Source): Promise<Facts> {
    const { facts } = this.succeeded(await this.request('inspect', { expression: parseExpression(source) }), source);
    if (!facts) throw new Failure('the host said nothing about it');
    return facts;
  }

  /** Lists ways to get a value of a type, and runs none. */
  async ways(type: string): Promise<Way[]> {
    checkSearchSupported(await this.connect());
    return this.succeeded(await this.request('how', { type })).ways ?? [];
  }

  /** A request about the hooks of the app's functions. `source` has any expression in it. */
  async askHooks<Name extends keyof LiveMethods>(
    method: Name,
    params: LiveMethods[Name]['params'],
    source?: Source,
  ): Promise<LiveMethods[Name]['report']> {
    checkHooksSupported(await this.connect());
    if (source) this.faults.keepSource(source);
    return this.succeeded(await this.request(method, params as Params<Name>), source)
      .report as LiveMethods[Name]['report'];
  }

  private explain(fault: Fault, source?: Source): Diagnostic[] {
    const changes = this.connection?.hello.features?.includes('changes') ? this.changes.all : undefined;
    const where = fault.loop && describeFailedLoop(fault.loop, changes, this.changes.isSandboxed);
    return [this.faults.toDiagnostic(fault, source), ...(where ? [note(where)] : [])];
  }

  private succeeded<Answer extends Pick<Outcome, 'fault'>>(answer: Answer, source?: Source): Answer {
    if (answer.fault) throw new Failure(this.explain(answer.fault, source));
    return answer;
  }

  private send(
    connection: Connection,
    { statement, source }: Step,
    options: RunOptions,
    unlessFailed: boolean,
  ): PendingStep {
    this.faults.addSource(source);
    const params = { statement, unlessFailed, ...options };
    const answer = connection.client.request('evaluate', params, (notification) => {
      if (sent.isCurrent) this.handle(connection, notification, source);
      else sent.notifications.push(notification);
    });
    answer.catch(() => {}); // if the host disconnects, only the first unanswered step is awaited
    const sent: PendingStep = { statement, source, answer, notifications: [], isCurrent: false };
    return sent;
  }

  private runOptions(connection: Connection, view: View): RunOptions {
    const { hello } = connection;
    const { strict, timeoutMs } = this;
    const [echoSql, echoWhole] = [this.display.settings.sql !== 'off', this.display.settings.sql === 'full'];
    this.notifications.showsWholeQueries = echoWhole;
    if (echoSql && hello.live) {
      this.display.settings.sql = 'off';
      checkSqlSupported(connection);
    }
    if (strict && !hello.features?.includes('strict'))
      throw new Failure(`the app was built with instructor ${hello.version}, which has no --strict`);
    // Absent is the same as false, and a script sends these with every statement.
    return {
      view: viewFor(connection, view),
      timeoutMs,
      strict,
      echoSql: echoSql || undefined,
      echoWhole: echoWhole || undefined,
      progress: this.output.canAnimate || this.output.onProgress ? true : undefined,
    };
  }

  private async afterParking(connection: Connection, answer: Outcome, source?: Source): Promise<Outcome> {
    if (!answer.parked) return answer;
    this.notifications.endProgress();
    this.busy = false;
    await connection.afterOutput(() => {});
    await this.parking.park();
    this.busy = true;
    const next = await connection.client.request('await', { timeoutMs: this.timeoutMs }, (notification) =>
      this.handle(connection, notification, source),
    );
    return this.afterParking(connection, next, source);
  }

  private async receive(connection: Connection, sent: PendingStep, show: (outcome: Outcome) => void): Promise<Outcome> {
    sent.isCurrent = true;
    for (const notification of sent.notifications) this.handle(connection, notification, sent.source);
    let outcome: Outcome;
    try {
      outcome = await sent.answer;
      if (outcome.parked) outcome = await this.afterParking(connection, outcome, sent.source);
    } catch (error) {
      throw explainRefusal(connection, error as Error);
    } finally {
      this.notifications.endProgress();
    }
    await connection.afterOutput(() => show(outcome));
    this.changes.showNotes();
    return outcome;
  }
}

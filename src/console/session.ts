/** The console itself: a session with a host, the scripts and the prompt that drive it, and the commands. */
import { Failure, note } from '../language/diagnostic.ts';
import { parseExpression } from '../language/parse.ts';
import type { Source } from '../language/source.ts';
import type { Statement } from '../language/tree.ts';
import { ConnectionLost } from '../protocol/client.ts';
import { type Connection, checkView } from '../protocol/connection.ts';
import type { Facts, Method, Notification, Outcome, Params, Result, View } from '../protocol/messages.ts';
import { Display } from './display.ts';
import { Faults } from './faults.ts';
import type { Output } from './output.ts';

/** A statement and the text it came from. */
export interface Step {
  statement: Statement;
  source: Source;
}

/** A step that the host has been sent. Its asides wait until its turn comes to be shown. */
interface Sent {
  source: Source;
  answer: Promise<Outcome>;
  asides: Notification[];
  isCurrent: boolean;
}

const viewFor = (connection: Connection, view: View): View => ({ ...checkView(connection, view), reportCalls: true });

/** One user's conversation with a host. If the host goes, the next statement opens another. */
export class Session {
  readonly display: Display;
  timeoutMs: number | undefined;
  /** Set by an interrupt, so that whoever feeds the session stops too. */
  interrupted = false;

  private readonly faults = new Faults();
  private connection: Connection | undefined;
  private readonly watched = new WeakSet<Connection>();
  private wasLost = false;
  private busy = false;
  /** The report of a host that went between statements. */
  private idleLoss: Promise<void> | undefined;

  constructor(
    private readonly open: () => Promise<Connection>,
    private readonly output: Output,
  ) {
    this.display = new Display(output);
  }

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  async connect(): Promise<Connection> {
    await this.idleLoss;
    if (this.connection) return this.connection;
    const connection = await this.open();
    if (this.wasLost) this.output.report(note('started afresh: the variables are gone, and nothing was run again'));
    this.wasLost = false;
    this.connection = connection;
    if (this.watched.has(connection)) return connection;
    this.watched.add(connection);
    connection.client.onNotification = (aside) => this.showNotification(aside);
    connection.client.closed.then(() => {
      if (this.connection === connection && !this.busy) {
        this.idleLoss = this.lose(connection).then((failure) => this.output.reportFailure(failure));
      }
    });
    return connection;
  }

  async close(): Promise<void> {
    const connection = this.connection;
    this.connection = undefined;
    this.display.forget();
    await this.idleLoss;
    await connection?.close();
  }

  /** Lets go of the host without closing it, as when a stopped program runs on. */
  release(): void {
    this.connection = undefined;
    this.display.forget();
  }

  interrupt(): void {
    this.interrupted = true;
    this.connection?.client.interrupt();
  }

  private async lose(connection: Connection): Promise<Failure> {
    this.connection = undefined;
    this.wasLost = true;
    this.display.forget();
    const failure = await connection.explainLoss();
    const method = connection.client.printingWith;
    if (method === undefined) return failure;
    return new Failure(
      `${failure.message} in ${method}, which was called to print the result`,
      ':raw EXPR shows a value without calling its methods',
    );
  }

  /** Uses the connection, and turns its loss into a Failure. */
  private async using<Value>(use: (connection: Connection) => Promise<Value>): Promise<Value> {
    const connection = await this.connect();
    this.busy = true;
    try {
      return await use(connection);
    } catch (error) {
      throw error instanceof ConnectionLost ? await this.lose(connection) : error;
    } finally {
      this.busy = false;
    }
  }

  ask<M extends Exclude<Method, 'evaluate'>>(method: M, params: Params<M>): Promise<Result<M>> {
    return this.using(({ client }) => client.request(method, params));
  }

  /** Runs steps and shows their results. They are sent ahead together, and run one after another. */
  async run(steps: Step[], keepGoing: boolean): Promise<boolean> {
    let succeeded = true;
    let done = 0;
    const look = this.display.look();
    while (done < steps.length && (succeeded || keepGoing) && !this.interrupted) {
      try {
        await this.using(async (connection) => {
          const sent = steps.slice(done).map((step, n) => this.send(connection, step, look.view, n > 0 && !keepGoing));
          for (const step of sent) {
            done++;
            await this.receive(connection, step, (outcome) => {
              this.display.show(outcome, look);
              // An interrupt cancels all that was sent ahead, and is worth saying once.
              const isEcho = !succeeded && this.interrupted && outcome.fault?.kind === 'interrupted';
              if (outcome.fault && !isEcho) this.output.report(this.faults.explain(outcome.fault, step.source));
              succeeded &&= !outcome.fault;
            });
          }
        });
      } catch (error) {
        // The host answers each step before it starts the next, so the rest have not run.
        const step = steps[done - 1];
        if (!(error instanceof Failure) || !step) throw error;
        this.output.report(...error.diagnostics.map((d) => ({ place: step.source.place(step.statement), ...d })));
        succeeded = false;
        if (keepGoing) await this.connect();
      }
    }
    return succeeded;
  }

  /** Runs an expression for a command, which shows the outcome in its own way. No text means the last result. */
  evaluate(source: Source, view: View): Promise<Outcome> {
    if (source.text.trim() === '') return this.recall(view);
    const x = parseExpression(source);
    const statement: Statement = { kind: 'expression', start: x.start, end: x.end, x };
    return this.using(async (connection) => {
      const sent = this.send(connection, { statement, source }, view, false);
      return this.succeeded(await this.receive(connection, sent, () => {}), source);
    });
  }

  /** Describes the last result again. */
  async recall(view: View): Promise<Outcome> {
    const outcome = this.succeeded(
      await this.using((connection) => connection.client.request('show', viewFor(connection, view))),
    );
    if (!outcome.values && outcome.json === undefined) throw new Failure('there is no result yet');
    return outcome;
  }

  /** Says what an expression is, without running it. */
  async inspect(source: Source): Promise<Facts> {
    const { facts } = this.succeeded(await this.ask('inspect', { expression: parseExpression(source) }), source);
    if (!facts) throw new Failure('the host said nothing about it');
    return facts;
  }

  private succeeded<Answer extends Pick<Outcome, 'fault'>>(answer: Answer, source?: Source): Answer {
    if (answer.fault) throw new Failure([this.faults.explain(answer.fault, source)]);
    return answer;
  }

  private send(connection: Connection, { statement, source }: Step, view: View, unlessFailed: boolean): Sent {
    this.faults.remember(source);
    const params = { statement, view: viewFor(connection, view), unlessFailed, timeoutMs: this.timeoutMs };
    const answer = connection.client.request('evaluate', params, (aside) => {
      if (sent.isCurrent) this.showNotification(aside, source);
      else sent.asides.push(aside);
    });
    answer.catch(() => {}); // when the host goes, only the first unanswered step is awaited
    const sent: Sent = { source, answer, asides: [], isCurrent: false };
    return sent;
  }

  private showNotification({ method, params }: Notification, source?: Source): void {
    if (method === 'note') this.output.report(this.faults.explain(params, source));
    else this.output.printed(params.stream, Buffer.from(params.data, 'base64'));
  }

  private async receive(connection: Connection, sent: Sent, show: (outcome: Outcome) => void): Promise<Outcome> {
    sent.isCurrent = true;
    for (const aside of sent.asides) this.showNotification(aside, sent.source);
    const outcome = await sent.answer;
    await connection.afterOutput(() => show(outcome));
    return outcome;
  }
}

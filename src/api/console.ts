import { FaultResolver } from '../console/faults.ts';
import { Notifications } from '../console/notifications.ts';
import { Failure } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import { ConnectionLost } from '../protocol/client.ts';
import { type Connection, checkViewSupported, explainRefusal } from '../protocol/connection.ts';
import type { Limits } from '../protocol/messages.ts';
import type { CollectedOutput } from './collected-output.ts';
import { errorsOf, parseValue } from './data.ts';
import type { AppConsole, ConsoleResult, SessionOptions, Value } from './types.ts';

/** The protocol requires limits, but JSON results ignore them. */
const limits: Limits = { depth: 1, items: 1, nodes: 1, text: 1 };

export class OpenConsole implements AppConsole {
  readonly ok = true;
  private readonly faults = new FaultResolver();
  private readonly notifications: Notifications;
  private queue: Promise<unknown> = Promise.resolve();
  /** Set once the console is closed or its app has exited. */
  private closedReason: Failure | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly output: CollectedOutput,
    private readonly options: SessionOptions,
  ) {
    this.notifications = new Notifications(output, this.faults);
    connection.client.onNotification = (notification) => this.notifications.show(notification);
  }

  evaluate(code: string): Promise<ConsoleResult> {
    return this.enqueue(async () => {
      const values: Value[] = [];
      const errors = await this.run(new Source(code), values).then(() => [], errorsOf);
      const { printed, notes } = this.output;
      return { ok: errors.length === 0, values, ...printed.take(), errors, notes: notes.splice(0) };
    });
  }

  interrupt(): void {
    if (!this.closedReason) this.connection.client.interrupt();
  }

  close(): Promise<void> {
    return this.enqueue(async () => {
      if (!this.closedReason) await this.connection.close();
      this.closedReason = new Failure('the console is closed');
    });
  }

  private enqueue<Answer>(work: () => Promise<Answer>): Promise<Answer> {
    const answer = this.queue.then(work);
    this.queue = answer.catch(() => {});
    return answer;
  }

  private async run(source: Source, values: Value[]): Promise<void> {
    if (this.closedReason) throw this.closedReason;
    const { connection, faults } = this;
    const { timeoutMs, data } = this.options;
    const view = checkViewSupported(connection, { json: true, data, limits });
    faults.addSource(source);
    try {
      for (const statement of parse(source)) {
        const { json, fault } = await connection.client.request(
          'evaluate',
          { statement, view, timeoutMs },
          (notification) => this.notifications.show(notification, source),
        );
        await connection.afterOutput(() => {});
        if (fault) throw new Failure([faults.toDiagnostic(fault, source)]);
        if (json !== undefined) values.push(parseValue(json));
      }
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw explainRefusal(connection, error as Error);
      this.closedReason = await connection.explainLoss();
      throw this.closedReason;
    }
  }
}

import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { Faults } from '../console/faults.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Limits, Notification, View } from '../protocol/messages.ts';
import { launch } from '../sidecar/launch.ts';
import { prepareSidecar } from '../sidecar/prepare.ts';
import { locateProject } from '../toolchain/project.ts';
import { checkTimeout, errorsOf, Printed, parseValue } from './data.ts';
import type { AppConsole, ConsoleOptions, ConsoleResult, FailedConsole, Value } from './types.ts';

/** JSON is always whole, so the limits go unused. */
const limits: Limits = { depth: 1, items: 1, nodes: 1, text: 1 };

export async function openConsole(options: ConsoleOptions): Promise<AppConsole | FailedConsole> {
  const { directory = '.', main, tags, imports = [], timeoutMs } = options;
  const printed = new Printed();
  try {
    checkTimeout(timeoutMs);
    const project = locateProject(directory);
    const anchored = main && /^[./]/.test(main) ? realpathSync(resolve(directory, main)) : main;
    const sidecar = await prepareSidecar(project, { main: anchored, tags, imports, without: [], only: [] }, () => {});
    const connection = await launch(sidecar, project.directory, (stream, data) => printed.add(stream, data));
    return new OpenConsole(connection, printed, [...sidecar.notes], options);
  } catch (error) {
    return { ok: false, values: [], ...printed.take(), errors: errorsOf(error) };
  }
}

class OpenConsole implements AppConsole {
  readonly ok = true;
  private readonly faults = new Faults();
  private queue: Promise<unknown> = Promise.resolve();
  /** Why nothing more can run. */
  private end: Failure | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly printed: Printed,
    private readonly notes: Diagnostic[],
    private readonly options: ConsoleOptions,
  ) {
    connection.client.onNotification = (aside) => this.hear(aside);
  }

  evaluate(code: string): Promise<ConsoleResult> {
    return this.inTurn(async () => {
      const values: Value[] = [];
      const errors = await this.run(new Source(code), values).then(() => [], errorsOf);
      return { ok: errors.length === 0, values, ...this.printed.take(), errors, notes: this.notes.splice(0) };
    });
  }

  interrupt(): void {
    if (!this.end) this.connection.client.interrupt();
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      if (!this.end) await this.connection.close();
      this.end = new Failure('the console is closed');
    });
  }

  private hear({ method, params }: Notification, source?: Source): void {
    if (method === 'note') this.notes.push(this.faults.explain(params, source));
  }

  private inTurn<Answer>(work: () => Promise<Answer>): Promise<Answer> {
    const answer = this.queue.then(work);
    this.queue = answer.catch(() => {});
    return answer;
  }

  private async run(source: Source, values: Value[]): Promise<void> {
    if (this.end) throw this.end;
    const { connection, faults } = this;
    const { timeoutMs, data } = this.options;
    const view: View = { json: true, data, limits };
    faults.remember(source);
    try {
      for (const statement of parse(source)) {
        const { json, fault } = await connection.client.request('evaluate', { statement, view, timeoutMs }, (aside) =>
          this.hear(aside, source),
        );
        await connection.afterOutput(() => {});
        if (fault) throw new Failure([faults.explain(fault, source)]);
        if (json !== undefined) values.push(parseValue(json));
      }
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
      this.end = await connection.explainLoss();
      throw this.end;
    }
  }
}

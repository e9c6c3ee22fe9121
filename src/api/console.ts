import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { FaultResolver } from '../console/faults.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Limits, Notification, View } from '../protocol/messages.ts';
import { launch } from '../sidecar/launch.ts';
import { supplierFor } from '../sidecar/on-demand/supplier.ts';
import { prepareSidecar } from '../sidecar/prepare.ts';
import { locateProject } from '../toolchain/project.ts';
import { checkTimeout, errorsOf, OutputCollector, parseValue } from './data.ts';
import type { AppConsole, ConsoleOptions, ConsoleResult, FailedConsole, Value } from './types.ts';

/** The protocol requires limits, but JSON results ignore them. */
const limits: Limits = { depth: 1, items: 1, nodes: 1, text: 1 };

export async function openConsole(options: ConsoleOptions): Promise<AppConsole | FailedConsole> {
  const { directory = '.', main, tags, imports = [], timeoutMs } = options;
  const collector = new OutputCollector();
  try {
    checkTimeout(timeoutMs);
    const project = locateProject(directory);
    const mainPackage = main && /^[./]/.test(main) ? realpathSync(resolve(directory, main)) : main;
    const selection = { main: mainPackage, tags, imports, without: [], only: [] };
    const sidecar = await prepareSidecar(project, selection, () => {});
    const connection = await launch(sidecar, {
      directory: project.directory,
      output: (stream, data) => collector.add(stream, data),
    });
    connection.client.supplier = supplierFor(sidecar, project, selection, (_, work) => work(() => {}));
    return new OpenConsole(connection, collector, [...sidecar.notes], options);
  } catch (error) {
    return { ok: false, values: [], ...collector.take(), errors: errorsOf(error) };
  }
}

class OpenConsole implements AppConsole {
  readonly ok = true;
  private readonly faults = new FaultResolver();
  private queue: Promise<unknown> = Promise.resolve();
  /** Set once the console is closed or its app has exited. */
  private closedReason: Failure | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly collector: OutputCollector,
    private readonly notes: Diagnostic[],
    private readonly options: ConsoleOptions,
  ) {
    connection.client.onNotification = (notification) => this.collectNote(notification);
  }

  evaluate(code: string): Promise<ConsoleResult> {
    return this.enqueue(async () => {
      const values: Value[] = [];
      const errors = await this.run(new Source(code), values).then(() => [], errorsOf);
      return { ok: errors.length === 0, values, ...this.collector.take(), errors, notes: this.notes.splice(0) };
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

  private collectNote({ method, params }: Notification, source?: Source): void {
    if (method === 'note') this.notes.push(this.faults.toDiagnostic(params, source));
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
    const view: View = { json: true, data, limits };
    faults.addSource(source);
    try {
      for (const statement of parse(source)) {
        const { json, fault } = await connection.client.request(
          'evaluate',
          { statement, view, timeoutMs },
          (notification) => this.collectNote(notification, source),
        );
        await connection.afterOutput(() => {});
        if (fault) throw new Failure([faults.toDiagnostic(fault, source)]);
        if (json !== undefined) values.push(parseValue(json));
      }
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
      this.closedReason = await connection.explainLoss();
      throw this.closedReason;
    }
  }
}

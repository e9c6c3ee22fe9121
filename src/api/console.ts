import type { Session } from '../console/session.ts';
import { stepsOf } from '../console/step-queue.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { Source } from '../language/source.ts';
import type { Limits } from '../protocol/messages.ts';
import type { CollectedOutput } from './collected-output.ts';
import { errorsOf, parseValue } from './data.ts';
import type { AppConsole, ConsoleResult, SessionOptions, Value } from './types.ts';

/** The protocol requires limits, but JSON results ignore them. */
const limits: Limits = { depth: 1, items: 1, nodes: 1, text: 1 };

export class OpenConsole implements AppConsole {
  readonly ok = true;
  private queue: Promise<unknown> = Promise.resolve();
  /** Set once the console is closed. */
  private closedReason: Failure | undefined;

  constructor(
    private readonly session: Session,
    private readonly output: CollectedOutput,
    private readonly options: SessionOptions,
  ) {}

  evaluate(code: string): Promise<ConsoleResult> {
    return this.enqueue(async () => {
      const values: Value[] = [];
      const errors = await this.run(new Source(code), values).then(() => [], errorsOf);
      const { printed, notes } = this.output;
      const isError = ({ severity }: Diagnostic): boolean => severity === 'error';
      const all = [...notes.splice(0), ...errors].filter((each) => !isError(each));
      return { ok: errors.length === 0, values, ...printed.take(), errors: errors.filter(isError), notes: all };
    });
  }

  interrupt(): void {
    this.session.interrupt();
  }

  close(): Promise<void> {
    return this.enqueue(async () => {
      await this.session.close();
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
    for (const step of stepsOf(source)) {
      const { json } = await this.session.evaluateStep(step, { json: true, data: this.options.data, limits });
      if (json !== undefined) values.push(parseValue(json));
    }
  }
}

// All that the user types or points at: entries of the debug console, hovers, watches and new values.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Context } from '../console/command.ts';
import { complete } from '../console/prompt/completion.ts';
import { Failure } from '../language/diagnostic.ts';
import { parse } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import type { EditorOutput } from './editor-output.ts';
import type { Arguments, Body } from './messages.ts';
import type { Places } from './places.ts';
import { type Frame, select } from './stack.ts';
import type { Stops } from './stops.ts';
import { patienceMs, type Turns } from './turns.ts';
import type { Shown } from './variables.ts';

export class Expressions {
  /** The request of the entry that is running. */
  runningEntry: number | undefined;

  constructor(
    private readonly places: Places,
    private readonly output: EditorOutput,
    private readonly turns: Turns,
    private readonly stops: Stops,
  ) {}

  /** Runs an entry of the debug console. */
  async enter(text: string, frameId: number | undefined, request: number): Promise<Body<'evaluate'>> {
    const { interpreter } = this.turns.requireTarget();
    const { session } = interpreter;
    return this.turns.take(async () => {
      const earlier = session.display.lastValues;
      let succeeded = false;
      let frame: Frame | undefined;
      const runInFrame = async (): Promise<boolean> => {
        frame = await this.stops.enterFrame(frameId, true);
        return interpreter.runLines(text.split(/\r?\n/));
      };
      this.runningEntry = request;
      const { results, errors } = await this.output.collect(async () => {
        try {
          succeeded = await this.turns.runEntry(runInFrame);
        } catch (error) {
          this.output.reportFailure(error);
        } finally {
          this.runningEntry = undefined;
        }
      });
      if (!succeeded) throw new Failure((results + errors).trimEnd() || 'the entry failed');

      const [last, second] = session.display.lastValues === earlier ? [] : (session.display.lastValues ?? []);
      const canOpen = last?.items && !second && !text.trimStart().startsWith(':');
      const shown = canOpen
        ? await this.stops.variables.look(interpreter, '_', frame, 'hover').catch(() => undefined)
        : undefined;
      const { variablesReference = 0, indexedVariables } = shown ?? {};
      return { result: (results + errors).trimEnd(), variablesReference, indexedVariables };
    });
  }

  cancel(request: number | undefined): void {
    if (request !== undefined && request === this.runningEntry) this.turns.target?.interpreter.session.interrupt();
  }

  look(expression: string, frameId: number | undefined, how: 'hover' | 'watch' | 'whole'): Promise<Shown> {
    const work = async (context: Context): Promise<Shown> =>
      this.stops.variables.look(context, expression, await this.stops.enterFrame(frameId), how);
    return this.turns.looking(work, how === 'hover' ? patienceMs.hover : patienceMs.other);
  }

  completions({ text, line, column, frameId }: Arguments<'completions'>): Promise<DebugProtocol.CompletionItem[]> {
    const { places } = this;
    const lines = text.split('\n').slice(0, line === undefined ? 1 : places.lineOf(line));
    const last = lines.pop()?.slice(0, places.offsetOf(column)) ?? '';
    const before = [...lines, last].join('\n');
    const work = async (context: Context): Promise<DebugProtocol.CompletionItem[]> => {
      await this.stops.enterFrame(frameId, true);
      const { start, choices } = await complete(context, before);
      const length = before.length - start;
      return choices.map(({ text: label, detail }, n) => ({
        label,
        detail: detail || undefined,
        sortText: String(n).padStart(6, '0'),
        start: places.editorColumn(last.length - length),
        length,
      }));
    };
    return this.turns.looking(work, patienceMs.hover);
  }

  setVariable({ variablesReference, name, value }: Arguments<'setVariable'>): Promise<Shown> {
    return this.turns.looking(async (context, program) => {
      const { expression, frame } = this.stops.variables.part(variablesReference, name);
      if (frame) await select(program, frame);
      return this.assign(context, expression, value, frame);
    });
  }

  setExpression({ expression, value, frameId }: Arguments<'setExpression'>): Promise<Shown> {
    return this.turns.looking(async (context) =>
      this.assign(context, expression, value, await this.stops.enterFrame(frameId)),
    );
  }

  private async assign(context: Context, expression: string, value: string, frame?: Frame): Promise<Shown> {
    const { session } = context;
    await session.inspect(new Source(expression)); // since the assignment would declare a name that is not there
    const source = new Source(`${expression} = ${value}`);
    const [statement, another] = parse(source);
    if (statement?.kind !== 'assign' || another) throw new Failure('the new value must be one expression');
    await session.evaluateStep({ statement, source }, { limits: { depth: 1, items: 1, nodes: 1, text: 1, raw: true } });
    return this.stops.variables.look(context, expression, frame, 'hover');
  }
}

import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import { Splitter } from '../language/splitter.ts';
import { closestMatch } from '../render/suggest.ts';
import { type Argument, type Capabilities, type Command, type Context, usageOf } from './command.ts';
import { type CommandLine, commandLineOf } from './command-line.ts';
import type { Output } from './output.ts';
import { checkedGroups } from './query-check.ts';
import { queryLinesAt } from './query-lines.ts';
import type { Session } from './session.ts';
import { type ExecutionOptions, StepQueue, stepsOf } from './step-queue.ts';

const maxLoadDepth = 20;

/** Runs lines of statements and commands, from a script or from the prompt. */
export class Interpreter implements Context {
  hasQuit = false;
  private depth = 0;

  constructor(
    readonly session: Session,
    readonly output: Output,
    readonly capabilities: Capabilities,
    readonly commands: readonly Command[],
    private readonly options: ExecutionOptions = {},
  ) {}

  quit(): void {
    this.hasQuit = true;
  }

  async runLines(lines: string[], file?: string): Promise<boolean> {
    if (this.depth >= maxLoadDepth) throw new Failure(`${file} is loaded ${maxLoadDepth} deep; does it load itself?`);
    this.depth++;
    try {
      return await this.runStream([lines], file);
    } finally {
      this.depth--;
    }
  }

  /** Runs what the user has entered, until it ends or is parked at a stop. */
  runEntry(work: () => Promise<boolean>): Promise<boolean> {
    const run = (): Promise<boolean> => this.session.parking.untilParked(work());
    return this.capabilities.devServer?.takeTurn(run) ?? run();
  }

  runSource(source: Source): Promise<boolean> {
    return this.session.run(stepsOf(source), false);
  }

  /** Runs each group of lines as it arrives, so that a program can drive the console through a pipe. */
  async runStream(groups: AsyncIterable<string[]> | string[][], file?: string): Promise<boolean> {
    const splitter = new Splitter(file);
    // A script's next lines are for the stop. The rest of an entry or a loaded file waits with what is parked.
    const readsOn = this.depth === 0;
    const queue = new StepQueue(this.session, this.output, this.options, (work) =>
      readsOn ? this.runEntry(work) : work(),
    );
    const shouldContinue = (): boolean => queue.shouldContinue && !this.hasQuit;

    for await (const lines of checkedGroups(groups, this.commands, splitter)) {
      if (lines instanceof Failure) {
        this.output.reportFailure(lines);
        return false;
      }
      for (let n = 0; n < lines.length && shouldContinue(); n++) {
        const line = lines[n] ?? '';
        const command = splitter.isIdle ? commandLineOf(line, this.commands) : undefined;
        if (command) await queue.drain();
        if (command && shouldContinue() && !(command.isBare && (await this.isValue(command.name)))) {
          const taken = command.name === 'sql' ? queryLinesAt(lines, n, command.argumentStart) : [line];
          n += taken.length - 1;
          await queue.runAfterPending(() => this.runCommand(command, splitter.skip(taken)));
        } else {
          const pending = queue.add(splitter.push(line));
          if (pending) await pending;
        }
      }
      await queue.drain();
      if (!shouldContinue()) return queue.succeeded;
    }
    await queue.add(splitter.finish());
    await queue.drain();
    return queue.succeeded;
  }

  private async isValue(name: string): Promise<boolean> {
    // Quitting must work even if no host will start.
    if (name === 'quit' && (this.options.quitAlwaysQuits || !this.session.isConnected)) return false;
    const { facts } = await this.session.request('inspect', {
      expression: { kind: 'name', start: 0, end: 0, text: name },
    });
    return (
      facts?.kind === 'var' ||
      facts?.kind === 'value' ||
      facts?.kind === 'const' ||
      (facts?.kind === 'func' && !facts.symbol)
    );
  }

  private async runCommand({ name, argumentStart }: CommandLine, line: Source): Promise<boolean> {
    const text = line.text.slice(argumentStart).trimEnd();
    try {
      const command = this.commands.find((known) => known.name === name || known.alias === name);
      if (!command) {
        if (/^(requests?|routes)$/.test(name))
          throw new Failure(`:${name} works only in an app that instructor boot or instructor dev has started`);
        const near = closestMatch(
          name,
          this.commands.map((known) => known.name),
        );
        throw new Failure(`there is no command :${name}`, near ? `did you mean :${near}?` : ':help lists the commands');
      }
      if (command.takes ? text === '' && !command.takes.endsWith(']') : text !== '')
        throw new Failure(`usage: ${usageOf(command)}`);
      const argument: Argument = {
        text,
        source: (start = 0, end = text.length) => line.part(argumentStart + start, argumentStart + end),
      };
      return (await command.run(this, argument)) !== false;
    } catch (error) {
      const [first] = error instanceof Failure ? error.diagnostics : [];
      if (first && line.file) first.place ??= line.place({ start: line.base, end: line.base + line.text.length });
      throw error;
    }
  }
}

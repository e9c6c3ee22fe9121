import { createInterface } from 'node:readline';
import { printableLine, widthOf } from '../../render/text.ts';
import type { Interpreter } from '../interpreter.ts';
import { isDumbTerminal } from '../output.ts';
import { banner } from './banner.ts';
import { complete } from './completion.ts';
import { Editor, type Ending } from './editor.ts';
import { isComplete } from './entry.ts';
import { History } from './history.ts';
import { editInEditor, showInPager } from './programs.ts';
import { Terminal } from './terminal.ts';

/** A way to get entries from the user. */
interface Keyboard {
  read(prompt: string): Promise<Ending>;
  /** Leaves the terminal as it was found, until `take`. */
  yield(): void;
  take(): void;
  close(): void;
}

/** The read-eval-print loop. `project` says whose history to use. */
export class Prompt {
  private readonly history: History;
  private readonly keyboard: Keyboard;

  constructor(
    private readonly interpreter: Interpreter,
    project: string,
    input: NodeJS.ReadStream = process.stdin,
  ) {
    const { output, capabilities } = interpreter;
    this.history = new History(project, (diagnostic) => output.report(diagnostic));
    this.keyboard = isDumbTerminal
      ? plainKeyboard(interpreter, input)
      : editingKeyboard(interpreter, input, this.history);
    capabilities.prompt = {
      history: this.history.entries,
      edit: async (text) => this.lend(() => editInEditor(text)),
      remember: (entry) => this.history.add(entry),
      whileAway: (work) => {
        this.keyboard.yield();
        return work().finally(() => this.keyboard.take());
      },
    };
  }

  async greet(): Promise<void> {
    const { output, session } = this.interpreter;
    output.listing(banner(await session.ask('catalog', {}), output.results));
  }

  /** Reads and runs entries until the user quits. */
  async loop(label: () => string): Promise<void> {
    const { interpreter } = this;
    const { output, session } = interpreter;
    while (!interpreter.hasQuit) {
      output.flush();
      output.endLine();
      const ending = await this.keyboard.read(`${printableLine(label())}> `);
      if (ending === 'quit') break;
      if (ending === 'cancelled' || ending.entry.trim() === '') continue;

      this.history.add(ending.entry.trimEnd());
      const wasConnected = session.isConnected;
      session.interrupted = false;
      output.pager = (text) => this.page(text);
      try {
        await interpreter.runLines(ending.entry.split('\n'));
        if (wasConnected && !interpreter.hasQuit && interpreter.capabilities.rebuild) await session.connect();
      } catch (error) {
        output.reportFailure(error);
      }
      output.pager = undefined;
    }
  }

  close(): void {
    this.keyboard.close();
  }

  private lend<Result>(use: () => Result): Result {
    this.keyboard.yield();
    try {
      return use();
    } finally {
      this.keyboard.take();
    }
  }

  private page(text: string): boolean {
    const { isTTY, columns, rows } = process.stdout;
    if (!isTTY || !rows || isDumbTerminal || !this.interpreter.session.display.settings.pager) return false;
    const height = text
      .split('\n', rows)
      .reduce((sum, line) => sum + Math.max(1, Math.ceil(widthOf(line) / columns)), 0);
    return height >= rows && this.lend(() => showInPager(text));
  }
}

function editingKeyboard(interpreter: Interpreter, input: NodeJS.ReadStream, history: History): Keyboard {
  const { output, session, commands } = interpreter;
  const terminal = new Terminal(input);
  terminal.onInterrupt = () => session.interrupt();
  terminal.start();
  return {
    async read(prompt) {
      const editor = new Editor({
        terminal,
        prompt,
        style: (process.stdout.isTTY ? output.results : output.notes).style,
        history: history.entries,
        isComplete: (text) => isComplete(text, commands),
        complete: (before) => complete(interpreter, before),
      });
      output.footer = editor;
      try {
        return await editor.read();
      } finally {
        output.footer = undefined;
      }
    },
    yield: () => terminal.stop(),
    take: () => terminal.start(),
    close: () => terminal.close(),
  };
}

/** For a terminal that cannot move its cursor: it does the editing, a line at a time. */
function plainKeyboard({ commands }: Interpreter, input: NodeJS.ReadStream): Keyboard {
  const reader = createInterface({ input, terminal: false });
  let isClosed = false;
  const lines = reader[Symbol.asyncIterator]();
  return {
    async read(prompt) {
      let entry: string[] = [];
      const ask = (): void => void process.stderr.write(entry.length === 0 ? prompt : '... ');
      const startAgain = (): void => {
        entry = [];
        process.stderr.write('\n');
        ask();
      };
      process.on('SIGINT', startAgain);
      try {
        for (;;) {
          ask();
          const { done, value } = await lines.next();
          if (done) return 'quit';
          entry.push(value);
          if (isComplete(entry.join('\n'), commands)) return { entry: entry.join('\n') };
        }
      } finally {
        process.off('SIGINT', startAgain);
      }
    },
    yield: () => input.pause(),
    take: () => void (isClosed || input.resume()),
    close() {
      isClosed = true;
      reader.close();
    },
  };
}

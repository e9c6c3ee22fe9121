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
  lend<Result>(use: () => Result): Result;
  close(): void;
}

/** The read-eval-print loop. `project` says whose history to use. */
export class Prompt {
  private readonly history: History;
  private readonly keyboard: Keyboard;

  constructor(
    private readonly interpreter: Interpreter,
    project: string,
  ) {
    const { output, abilities } = interpreter;
    this.history = new History(project, (diagnostic) => output.report(diagnostic));
    this.keyboard = isDumbTerminal ? plainKeyboard(interpreter) : editingKeyboard(interpreter, this.history);
    abilities.prompt = {
      history: this.history.entries,
      edit: async (text) => this.keyboard.lend(() => editInEditor(text)),
      remember: (entry) => this.history.add(entry),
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
        if (wasConnected && !interpreter.hasQuit) await session.connect();
      } catch (error) {
        output.reportFailure(error);
      }
      output.pager = undefined;
    }
  }

  close(): void {
    this.keyboard.close();
  }

  private page(text: string): boolean {
    const { isTTY, columns, rows } = process.stdout;
    if (!isTTY || !rows || isDumbTerminal || !this.interpreter.session.display.settings.pager) return false;
    const height = text
      .split('\n', rows)
      .reduce((sum, line) => sum + Math.max(1, Math.ceil(widthOf(line) / columns)), 0);
    return height >= rows && this.keyboard.lend(() => showInPager(text));
  }
}

function editingKeyboard(interpreter: Interpreter, history: History): Keyboard {
  const { output, session, commands } = interpreter;
  const terminal = new Terminal();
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
    lend: (use) => terminal.lend(use),
    close: () => terminal.stop(),
  };
}

/** For a terminal that cannot move its cursor: it does the editing, a line at a time. */
function plainKeyboard({ commands }: Interpreter): Keyboard {
  const reader = createInterface({ input: process.stdin, terminal: false });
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
    lend: (use) => use(),
    close: () => reader.close(),
  };
}

import { createInterface } from 'node:readline';
import { printableLine, widthOf } from '../../render/text.ts';
import type { Interpreter } from '../interpreter.ts';
import { Lookahead } from '../lookahead.ts';
import { isDumbTerminal } from '../output.ts';
import { mayContinueQuery } from '../query-check.ts';
import { SourceCheck } from '../source-check.ts';
import { type Banner, banner } from './banner.ts';
import { complete } from './completion.ts';
import { Editor, type EditResult } from './editor.ts';
import { isComplete } from './entry.ts';
import { editInEditor, showInPager } from './external-programs.ts';
import { History } from './history.ts';
import { Terminal } from './terminal.ts';

/** Reads entries from the user. */
interface EntryReader {
  read(prompt: () => string): Promise<EditResult>;
  /** Restores the terminal's mode, until `acquire` is called. */
  release(): void;
  acquire(): void;
  close(): void;
}

/** The read-eval-print loop. `project` says whose history to use. */
export class Prompt {
  private readonly history: History;
  private readonly reader: EntryReader;

  constructor(
    private readonly interpreter: Interpreter,
    project: string,
    input: NodeJS.ReadStream = process.stdin,
  ) {
    const { output, capabilities } = interpreter;
    this.history = new History(project, (diagnostic) => output.report(diagnostic));
    this.reader = isDumbTerminal()
      ? dumbTerminalReader(interpreter, input)
      : editorReader(interpreter, input, this.history);
    capabilities.prompt = {
      history: this.history.entries,
      edit: async (text) => this.withTerminalReleasedSync(() => editInEditor(text)),
      addToHistory: (entry) => this.history.add(entry),
      withTerminalReleased: (work) => {
        this.reader.release();
        return work().finally(() => this.reader.acquire());
      },
    };
  }

  async showBanner(render: Banner = banner): Promise<void> {
    const { output, session } = this.interpreter;
    output.listing(render(await session.request('catalog', {}), output.stdoutPage));
  }

  /** Reads and runs entries until the user quits. */
  async loop(label: (entry: number) => string): Promise<void> {
    const { interpreter } = this;
    const { output, session } = interpreter;
    const source = new SourceCheck(interpreter);
    for (let entry = 1; !interpreter.hasQuit; entry++) {
      output.flush();
      output.endLine();
      await source.run();
      const stopWatching = source.watch();
      const result = await this.reader
        .read(() => `${printableLine(label(entry))}${source.isStale ? ' (stale)' : ''}> `)
        .finally(stopWatching);
      if (result === 'quit') break;
      if (result === 'cancelled' || result.entry.trim() === '') continue;

      this.history.add(result.entry.trimEnd());
      session.interrupted = false;
      await source.run();
      const wasConnected = session.isConnected;
      output.pager = (text) => this.page(text);
      try {
        await interpreter.runEntry(() => interpreter.runLines(result.entry.split('\n')));
        if (wasConnected && !interpreter.hasQuit && interpreter.capabilities.rebuild) await session.connect();
      } catch (error) {
        output.reportFailure(error);
      }
      output.pager = undefined;
    }
  }

  close(): void {
    this.reader.close();
  }

  private withTerminalReleasedSync<Result>(use: () => Result): Result {
    this.reader.release();
    try {
      return use();
    } finally {
      this.reader.acquire();
    }
  }

  private page(text: string): boolean {
    const { isTTY, columns, rows } = process.stdout;
    if (!isTTY || !rows || isDumbTerminal() || !this.interpreter.session.display.settings.pager) return false;
    const height = text
      .split('\n', rows)
      .reduce((sum, line) => sum + Math.max(1, Math.ceil(widthOf(line) / columns)), 0);
    return height >= rows && this.withTerminalReleasedSync(() => showInPager(text));
  }
}

function editorReader(interpreter: Interpreter, input: NodeJS.ReadStream, history: History): EntryReader {
  const { output, session, commands, capabilities } = interpreter;
  const terminal = new Terminal(input);
  terminal.onInterrupt = () => capabilities.interruptStart?.() || session.interrupt();
  terminal.start();
  return {
    async read(prompt) {
      const editor = new Editor({
        terminal,
        prompt,
        style: (process.stdout.isTTY ? output.stdoutPage : output.stderrPage).style,
        history: history.entries,
        isComplete: (text) => isComplete(text, commands),
        mayContinue: (text) => mayContinueQuery(text, commands),
        complete: (before) => complete(interpreter, before),
      });
      output.footer = editor;
      try {
        return await editor.read();
      } finally {
        output.footer = undefined;
      }
    },
    release: () => terminal.stop(),
    acquire: () => terminal.start(),
    close: () => terminal.close(),
  };
}

/** For TERM=dumb: reads whole lines, and leaves editing to the terminal. */
function dumbTerminalReader({ commands }: Interpreter, input: NodeJS.ReadStream): EntryReader {
  const lineReader = createInterface({ input, terminal: false });
  let isClosed = false;
  const lines = new Lookahead(lineReader);
  return {
    async read(prompt) {
      let entry: string[] = [];
      const writePrompt = (): void => void process.stderr.write(entry.length === 0 ? prompt() : '... ');
      const discardEntry = (): void => {
        entry = [];
        process.stderr.write('\n');
        writePrompt();
      };
      process.on('SIGINT', discardEntry);
      try {
        for (;;) {
          writePrompt();
          const { done, value } = await lines.next();
          if (done) return 'quit';
          entry.push(value);
          const text = entry.join('\n');
          if (isComplete(text, commands) && !(mayContinueQuery(text, commands) && (await lines.hasMoreSoon())))
            return { entry: text };
        }
      } finally {
        process.off('SIGINT', discardEntry);
      }
    },
    release: () => input.pause(),
    acquire: () => void (isClosed || input.resume()),
    close() {
      isClosed = true;
      lineReader.close();
    },
  };
}

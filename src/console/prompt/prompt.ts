import { createInterface } from 'node:readline';
import { note } from '../../language/diagnostic.ts';
import { printableLine, widthOf } from '../../render/text.ts';
import { NeedsRebuild } from '../command.ts';
import type { Interpreter } from '../interpreter.ts';
import { Lookahead } from '../lookahead.ts';
import { isDumbTerminal } from '../output.ts';
import { mayContinueQuery } from '../query-check.ts';
import { type Banner, banner } from './banner.ts';
import { complete } from './completion.ts';
import { Editor, type EditResult } from './editor.ts';
import { isComplete } from './entry.ts';
import { editInEditor, showInPager } from './external-programs.ts';
import { History } from './history.ts';
import { Terminal } from './terminal.ts';

const sourceCheckMs = 2000;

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
  private isStale = false;
  private sourceCheck = Promise.resolve();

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
    for (let entry = 1; !interpreter.hasQuit; entry++) {
      output.flush();
      output.endLine();
      await this.checkSource();
      const result = await this.whileWatchingSource(
        this.reader.read(() => `${printableLine(label(entry))}${this.isStale ? ' (stale)' : ''}> `),
      );
      if (result === 'quit') break;
      if (result === 'cancelled' || result.entry.trim() === '') continue;

      this.history.add(result.entry.trimEnd());
      session.interrupted = false;
      await this.checkSource();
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

  private async whileWatchingSource<Result>(waiting: Promise<Result>): Promise<Result> {
    const check = (): void => void this.checkSource();
    const timer = setInterval(check, sourceCheckMs).unref();
    const stopWatching = this.interpreter.capabilities.edits?.watch(check);
    try {
      return await waiting;
    } finally {
      clearInterval(timer);
      stopWatching?.();
      await this.sourceCheck;
    }
  }

  /** Checks take turns, so an entry never runs in the middle of a patch. */
  private checkSource(): Promise<void> {
    this.sourceCheck = this.sourceCheck.then(() => this.applyEdits());
    return this.sourceCheck;
  }

  private async applyEdits(): Promise<void> {
    const { interpreter } = this;
    const { capabilities, output, session } = interpreter;
    const { edits, isStale } = capabilities;
    const wasStale = this.isStale;
    try {
      if (session.isConnected && (await edits?.hasNew(interpreter))) {
        this.isStale = false; // for the prompt that is drawn after the note
        if (!(await edits?.apply(interpreter)) && wasStale)
          output.report(note('the source is again what the app runs'));
      }
      this.isStale = isStale?.() ?? this.isStale;
      if (this.isStale && !wasStale) output.report(note('the source has changed; :reload builds it again'));
    } catch (error) {
      this.isStale = true;
      // Nothing is wrong with an edit that needs a build.
      if (error instanceof NeedsRebuild)
        output.report(...error.diagnostics.map((each) => ({ ...each, ...note(each.message, each.hint) })));
      else output.reportFailure(error);
    }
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

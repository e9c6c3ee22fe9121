import { isatty } from 'node:tty';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { renderDiagnostic } from '../render/diagnostic.ts';
import { createStyle, type Page } from '../render/style.ts';
import { printable } from '../render/text.ts';

export type StreamName = 'stdout' | 'stderr';

/** Something at the bottom of the screen, such as the prompt, that must make way for output. */
export interface Footer {
  hide(): void;
  show(): void;
}

export interface OutputOptions {
  json?: boolean;
  data?: boolean;
}

export const isDumbTerminal = process.env.TERM === 'dumb';

export const hasTerminal = (): boolean => [0, 1, 2].some(isatty);

function pageFor(stream: NodeJS.WriteStream): Page {
  const style = createStyle(stream.isTTY === true && !process.env.NO_COLOR && !isDumbTerminal);
  return {
    style,
    get width() {
      return stream.columns || 100;
    },
  };
}

/** The one way to the user's screen. Results go to stdout, and errors, notes and progress to stderr. */
export class Output {
  readonly results: Page = pageFor(process.stdout);
  readonly notes: Page = pageFor(process.stderr);
  footer: Footer | undefined;
  /** Offered each result first; returns whether it has shown it. */
  pager: ((text: string) => boolean) | undefined;

  private unwritten = '';
  private midLine = false;

  /** Stdout is kept for JSON results alone. */
  readonly json: boolean;
  /** All JSON says what values mean, as --data asks. */
  readonly data: boolean;

  constructor({ json = false, data = false }: OutputOptions = {}) {
    this.json = json;
    this.data = data;
  }

  result(text: string): void {
    if (this.pager?.(text)) return;
    if (process.stdout.isTTY) {
      this.line('stdout', text);
      return;
    }
    // A script's results are many and small, so those of one turn of the event loop go out together.
    if (this.unwritten === '') setImmediate(() => this.flush());
    this.unwritten += `${text}\n`;
  }

  /** What a command has to say. */
  listing(lines: string[]): void {
    if (lines.length === 0) return;
    if (this.json) this.line('stderr', lines.join('\n'));
    else this.result(lines.join('\n'));
  }

  report(...diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) this.line('stderr', renderDiagnostic(diagnostic, this.notes));
  }

  /** Reports a Failure. Anything else is a bug, and is thrown on. */
  reportFailure(error: unknown): void {
    if (!(error instanceof Failure)) throw error;
    this.report(...error.diagnostics);
  }

  /** Says what has been done. */
  tell(text: string): void {
    this.line('stderr', text);
  }

  /** A remark that is less than a note. */
  aside(text: string): void {
    this.tell(this.notes.style.faint(text));
  }

  /** Passes on what the app printed, as it is. */
  app(stream: StreamName, data: Buffer): void {
    this.write(this.json ? 'stderr' : stream, data, data.at(-1) !== 0x0a);
  }

  /** Passes on what a statement printed elsewhere. That is another machine's data, so it may not steer this terminal. */
  printed(stream: StreamName, data: Buffer): void {
    this.app(stream, process.stdout.isTTY || process.stderr.isTTY ? Buffer.from(printable(data.toString())) : data);
  }

  /** Makes sure that what comes next starts a line of the terminal. */
  endLine(): void {
    if (this.midLine) process[process.stdout.isTTY ? 'stdout' : 'stderr'].write('\n');
    this.midLine = false;
  }

  flush(): void {
    if (this.unwritten !== '') process.stdout.write(this.unwritten);
    this.unwritten = '';
  }

  private line(stream: StreamName, text: string): void {
    this.endLine();
    this.write(stream, `${text}\n`, false);
  }

  protected write(name: StreamName, data: string | Buffer, endsMidLine: boolean): void {
    const stream = process[name];
    const footer = stream.isTTY ? this.footer : undefined;
    this.flush();
    footer?.hide();
    stream.write(data);
    if (stream.isTTY) this.midLine = endsMidLine;
    if (footer) this.endLine();
    footer?.show();
  }
}

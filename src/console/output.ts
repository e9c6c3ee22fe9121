import { isatty } from 'node:tty';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { renderDiagnostic } from '../render/diagnostic.ts';
import { createStyle, type Page } from '../render/style.ts';
import { printable } from '../render/text.ts';

export type StreamName = 'stdout' | 'stderr';

/** Something at the bottom of the screen, such as the prompt, that is hidden while output is written. */
export interface Footer {
  hide(): void;
  show(): void;
}

export interface OutputOptions {
  json?: boolean;
  data?: boolean;
}

const flushAfterMs = 20;

export const isDumbTerminal = (): boolean => process.env.TERM === 'dumb';

export const hasTerminal = (): boolean => [0, 1, 2].some(isatty);

function pageFor(stream: NodeJS.WriteStream): Page {
  const style = createStyle(stream.isTTY === true && !process.env.NO_COLOR && !isDumbTerminal());
  return {
    style,
    get width() {
      return stream.columns || 100;
    },
  };
}

/** All output goes through this. Results go to stdout; errors, notes and progress go to stderr. */
export class Output {
  /** How many errors have been reported. */
  errorCount = 0;
  readonly stdoutPage: Page = pageFor(process.stdout);
  readonly stderrPage: Page = pageFor(process.stderr);
  /** Whether results go to a terminal. */
  readonly isTerminal: boolean = process.stdout.isTTY === true;
  readonly canAnimate: boolean = process.stderr.isTTY === true && !isDumbTerminal();
  footer: Footer | undefined;
  /** If set, it is told of slow work, and no progress is drawn. */
  onProgress: ((activity: string) => void) | undefined;
  /** Called first with each result. Returns true if it displayed the result. */
  pager: ((text: string) => boolean) | undefined;

  private isMuted = false;
  private pendingStdout = '';
  private isFlushScheduled = false;
  private midLine = false;

  /** --json: only JSON results go to stdout. */
  readonly json: boolean;
  /** --data: JSON results hold plain data, without library internals. */
  readonly data: boolean;

  constructor({ json = false, data = false }: OutputOptions = {}) {
    this.json = json;
    this.data = data;
  }

  /** Runs `work` with only errors shown. What the app prints meanwhile goes to stderr. */
  async muted<Result>(work: () => Promise<Result>): Promise<Result> {
    const wasMuted = this.isMuted;
    this.isMuted = true;
    try {
      return await work();
    } finally {
      this.isMuted = wasMuted;
    }
  }

  result(text: string): void {
    if (this.isMuted || this.pager?.(text)) return;
    if (this.isTerminal) this.line('stdout', text);
    else this.writeSoon(`${text}\n`);
  }

  /** A script has many small results, so they are written together. */
  protected writeSoon(text: string): void {
    this.pendingStdout += text;
    if (this.isFlushScheduled) return;
    const flush = (): void => {
      process.off('exit', flush);
      this.isFlushScheduled = false;
      this.flush();
    };
    this.isFlushScheduled = true;
    setTimeout(flush, flushAfterMs).unref();
    process.on('exit', flush);
  }

  /** Prints a command's text output. With --json it goes to stderr. */
  listing(lines: string[]): void {
    if (lines.length === 0 || this.isMuted) return;
    if (this.json) this.line('stderr', lines.join('\n'));
    else this.result(lines.join('\n'));
  }

  report(...diagnostics: Diagnostic[]): void {
    for (const diagnostic of diagnostics) {
      if (diagnostic.severity === 'error') this.errorCount++;
      if (!this.isMuted || diagnostic.severity === 'error')
        this.line('stderr', renderDiagnostic(diagnostic, this.stderrPage));
    }
  }

  /** Reports a Failure. Anything else is a bug, and is rethrown. */
  reportFailure(error: unknown): void {
    if (!(error instanceof Failure)) throw error;
    this.report(...error.diagnostics);
  }

  /** Prints a status message on stderr. */
  info(text: string): void {
    if (!this.isMuted) this.line('stderr', text);
  }

  /** Prints a note that must not be missed, even while muted. */
  notice(diagnostic: Diagnostic): void {
    this.line('stderr', renderDiagnostic(diagnostic, this.stderrPage));
  }

  /** Prints a minor status message, dimmed. */
  faintInfo(text: string): void {
    this.info(this.stderrPage.style.faint(text));
  }

  /** Forwards the app's output unchanged. */
  appOutput(stream: StreamName, data: Buffer): void {
    this.write(this.json || this.isMuted ? 'stderr' : stream, data, data.at(-1) !== 0x0a);
  }

  /** Forwards a remote host's output. It is untrusted, so control characters are escaped on a terminal. */
  remoteOutput(stream: StreamName, data: Buffer): void {
    this.appOutput(
      stream,
      process.stdout.isTTY || process.stderr.isTTY ? Buffer.from(printable(data.toString())) : data,
    );
  }

  /** Writes a newline if the terminal's cursor is in the middle of a line. */
  endLine(): void {
    if (this.midLine) process[process.stdout.isTTY ? 'stdout' : 'stderr'].write('\n');
    this.midLine = false;
  }

  flush(): void {
    if (this.pendingStdout !== '') process.stdout.write(this.pendingStdout);
    this.pendingStdout = '';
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

import type { IToken } from 'chevrotain';
import { HeaderTracker } from './header.ts';
import { depthChange, endsStatement, isTrivia, missingCloser, scan } from './lexer.ts';
import { limits } from './limits.ts';
import { Source } from './source.ts';
import * as T from './tokens.ts';

/**
 * Gathers the lines of a script into sources that each end with a whole statement, looking at each
 * line once. It goes by brackets alone, so a block with a syntax error inside stays in one piece and
 * no part of it can run by itself.
 */
export class Splitter {
  private lines: string[] = [];
  private size = 0;
  private firstLine = 1;
  private depth = 0;
  private ended = true;
  private header = new HeaderTracker();
  /** The opening delimiter of a raw string or comment that the previous line left open. */
  private opener = '';

  constructor(
    private readonly file?: string,
    private nextLine = 1,
  ) {}

  /** Another splitter in the same state, for reading ahead. */
  copy(): Splitter {
    const copy = new Splitter(this.file, this.isIdle ? this.nextLine : this.firstLine);
    for (const line of this.lines) copy.push(line);
    return copy;
  }

  /** Whether no statement is in progress, so the next line may be a command. */
  get isIdle(): boolean {
    return this.lines.length === 0;
  }

  /** Counts lines that are not code, such as a command's, and returns them as a source. */
  skip(lines: string[]): Source {
    const source = new Source(lines.join('\n'), this.file, this.nextLine);
    this.nextLine += lines.length;
    return source;
  }

  /** Adds a line, and returns a source if that completes one. */
  push(line: string): Source | undefined {
    if (this.isIdle) this.firstLine = this.nextLine;
    this.nextLine++;
    // Past the limit, track only the brackets: the source will be rejected anyway.
    if (this.size <= limits.statementBytes) this.lines.push(line);
    this.size += line.length + 1;
    if (line.length <= limits.statementBytes) this.trackLine(line);
    return this.depth <= 0 && this.ended && !this.header.isOpen && this.opener === '' ? this.finish() : undefined;
  }

  private trackLine(line: string): void {
    const tokens = scan(this.opener + line);
    let previous: IToken | undefined;
    let canSpanLines = false;
    for (const token of tokens) {
      if (isTrivia(token)) continue;
      if (this.depth === 0) this.header.next(token, previous);
      this.depth += depthChange(token);
      this.ended = endsStatement(token) || token.tokenType === T.Semicolon || token.tokenType === T.Punctuation;
      canSpanLines ||= [T.OpenBrace, T.Var, T.Const, T.Import].includes(token.tokenType);
      previous = token;
    }
    const last = tokens.at(-1);
    const closer = last && missingCloser(last);
    // A first line such as `f(1` can never be completed, so end it here and keep the following lines separate.
    const mayContinue = closer || this.header.isOpen || canSpanLines;
    if (this.lines.length === 1 && this.ended && !mayContinue) this.depth = 0;
    this.opener = closer === '*/' ? '/* ' : (closer ?? '');
  }

  /** Returns whatever has been gathered, complete or not. */
  finish(): Source | undefined {
    if (this.isIdle) return undefined;
    const source = new Source(this.lines.join('\n'), this.file, this.firstLine);
    this.lines = [];
    this.size = this.depth = 0;
    this.ended = true;
    this.header = new HeaderTracker();
    this.opener = '';
    return source;
  }
}

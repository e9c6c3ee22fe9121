import type { Place } from './diagnostic.ts';
import type { Span } from './tree.ts';

let nextBase = 0;

/**
 * A piece of input. Each has its own range of positions, as files do in go/token, so a span alone
 * says which piece it is in. That matters when a function literal fails long after it was typed.
 */
export class Source {
  readonly base: number;

  constructor(
    readonly text: string,
    readonly file?: string,
    readonly firstLine: number = 1,
    /** The source that this is a part of, and where in it this starts. */
    private readonly whole?: { source: Source; offset: number },
  ) {
    this.base = whole ? whole.source.base + whole.offset : nextBase;
    if (!whole) nextBase += text.length + 1;
  }

  /** Some of the text as a source of its own, whose errors still show the whole line. */
  part(start: number, end: number): Source {
    return new Source(this.text.slice(start, end), this.file, this.firstLine, { source: this, offset: start });
  }

  contains(span: Span): boolean {
    return this.base <= span.start && span.start <= this.base + this.text.length;
  }

  place(span: Span): Place {
    if (this.whole) return this.whole.source.place(span);
    const before = this.text.slice(0, span.start - this.base);
    const lineStart = before.lastIndexOf('\n') + 1;
    const lineEnd = this.text.indexOf('\n', before.length);
    const text = this.text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd).replace(/\r$/, '');
    const offset = before.length - lineStart;
    return {
      file: this.file,
      line: this.firstLine + before.split('\n').length - 1,
      text,
      offset,
      length: Math.max(0, Math.min(span.end - span.start, text.length - offset)),
    };
  }
}

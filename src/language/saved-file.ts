import type { Place } from './diagnostic.ts';
import { Source } from './source.ts';

/** A Go file as it has been saved. The scanner's offsets count its bytes. */
export class SavedFile {
  private lineStarts: number[] | undefined;

  constructor(
    readonly file: string,
    readonly bytes: Buffer,
  ) {}

  /** From the start of the line that `start` is on. `indexOf` takes an offset to an index in the source's text. */
  lines(start: number, end: number): { source: Source; indexOf(offset: number): number } {
    const line = this.starts().findLastIndex((each) => each <= start) + 1;
    const from = this.offsetOf(line, 1);
    const text = this.bytes.toString('utf8', from, end);
    const isAscii = text.length === end - from;
    return {
      source: new Source(text, this.file, line),
      indexOf: (offset) => (isAscii ? offset - from : this.bytes.toString('utf8', from, offset).length),
    };
  }

  /** Both count from 1, and the column counts bytes. */
  offsetOf(line: number, column: number): number {
    return (this.starts()[line - 1] ?? 0) + column - 1;
  }

  private starts(): number[] {
    if (!this.lineStarts) {
      this.lineStarts = [0];
      for (let at = this.bytes.indexOf(0x0a); at >= 0; at = this.bytes.indexOf(0x0a, at + 1))
        this.lineStarts.push(at + 1);
    }
    return this.lineStarts;
  }

  place(offset: number): Place {
    const lineEnd = this.bytes.indexOf(0x0a, offset);
    const { source, indexOf } = this.lines(offset, lineEnd < 0 ? this.bytes.length : lineEnd);
    const start = source.base + indexOf(offset);
    const [word = ' '] = /^[\p{L}\p{N}_]+/u.exec(source.text.slice(indexOf(offset))) ?? [];
    return source.place({ start, end: start + word.length });
  }
}

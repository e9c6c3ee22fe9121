import type { Place } from './diagnostic.ts';
import { Source } from './source.ts';

/** A Go file as it has been saved. The scanner's offsets count its bytes. */
export class SavedFile {
  constructor(
    readonly file: string,
    readonly bytes: Buffer,
  ) {}

  /** From the start of the line that `start` is on. `indexOf` takes an offset to an index in the source's text. */
  lines(start: number, end: number): { source: Source; indexOf(offset: number): number } {
    const from = start === 0 ? 0 : this.bytes.lastIndexOf(0x0a, start - 1) + 1;
    let line = 1;
    for (let at = this.bytes.indexOf(0x0a); at >= 0 && at < from; at = this.bytes.indexOf(0x0a, at + 1)) line++;
    return {
      source: new Source(this.bytes.toString('utf8', from, end), this.file, line),
      indexOf: (offset) => this.bytes.toString('utf8', from, offset).length,
    };
  }

  place(offset: number): Place {
    const lineEnd = this.bytes.indexOf(0x0a, offset);
    const { source, indexOf } = this.lines(offset, lineEnd < 0 ? this.bytes.length : lineEnd);
    const start = source.base + indexOf(offset);
    const [word = ' '] = /^[\p{L}\p{N}_]+/u.exec(source.text.slice(indexOf(offset))) ?? [];
    return source.place({ start, end: start + word.length });
  }
}

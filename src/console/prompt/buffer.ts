import { graphemes, widthOf } from '../../render/text.ts';

/** How much text beside the cursor is searched for a grapheme boundary. Far longer than any grapheme. */
const graphemeWindow = 64;

/** The text being edited and the cursor in it. Its positions never split a character. */
export class TextBuffer {
  text = '';
  cursor = 0;

  get before(): string {
    return this.text.slice(0, this.cursor);
  }

  get after(): string {
    return this.text.slice(this.cursor);
  }

  set(text: string, cursor: number = text.length): void {
    this.text = text;
    this.cursor = cursor;
  }

  /** Replaces the text between the cursor and a position on either side of it. Returns the removed text. */
  replaceTo(position: number, replacement = ''): string {
    const [start, end] = [Math.min(position, this.cursor), Math.max(position, this.cursor)];
    const removed = this.text.slice(start, end);
    this.set(this.text.slice(0, start) + replacement + this.text.slice(end), start + replacement.length);
    return removed;
  }

  insert(text: string): void {
    this.replaceTo(this.cursor, text);
  }

  previous(): number {
    return this.cursor - (graphemes(this.before.slice(-graphemeWindow)).at(-1)?.length ?? 0);
  }

  next(): number {
    return this.cursor + (graphemes(this.after.slice(0, graphemeWindow))[0]?.length ?? 0);
  }

  wordStart(): number {
    return this.matchStart(/[\p{L}\p{M}\p{N}_]*[^\p{L}\p{M}\p{N}_]*$/u);
  }

  /** Where Ctrl-W deletes back to. */
  spaceDelimitedWordStart(): number {
    return this.matchStart(/\S*\s*$/);
  }

  private matchStart(pattern: RegExp): number {
    return this.cursor - (pattern.exec(this.before.slice(-1000))?.[0].length ?? 0);
  }

  wordEnd(): number {
    return this.cursor + (/^[^\p{L}\p{M}\p{N}_]*[\p{L}\p{M}\p{N}_]*/u.exec(this.after)?.[0].length ?? 0);
  }

  lineStart(position: number = this.cursor): number {
    return this.text.slice(0, position).lastIndexOf('\n') + 1;
  }

  lineEnd(position: number = this.cursor): number {
    const end = this.text.indexOf('\n', position);
    return end < 0 ? this.text.length : end;
  }

  /** Whether there is nothing but indentation before the cursor on its line. */
  get inIndentation(): boolean {
    return this.text.slice(this.lineStart(), this.cursor).trim() === '';
  }

  /** Moves to the same column of the line above or below, and returns false if there is none. */
  moveLine(direction: -1 | 1): boolean {
    const neighbour = direction < 0 ? this.lineStart() - 1 : this.lineEnd() + 1;
    if (neighbour < 0 || neighbour > this.text.length) return false;
    const column = widthOf(this.text.slice(this.lineStart(), this.cursor));
    const [start, end] = [this.lineStart(neighbour), this.lineEnd(neighbour)];
    for (this.cursor = start; this.cursor < end && widthOf(this.text.slice(start, this.cursor)) < column; ) {
      this.cursor = this.next();
    }
    return true;
  }

  transpose(): void {
    if (this.cursor === this.lineEnd()) this.cursor = this.previous();
    const moved = this.replaceTo(this.previous());
    this.cursor = this.next();
    this.insert(moved);
  }
}

import { widthOf } from '../../render/text.ts';
import type { Picture } from './layout.ts';

/** Keeps a picture drawn at the bottom of the screen. */
export class Canvas {
  private drawn: Picture | undefined;

  constructor(private readonly screen: NodeJS.WriteStream) {}

  get width(): number {
    return this.screen.columns || 80;
  }

  get height(): number {
    return this.screen.rows || 24;
  }

  draw(picture: Picture): void {
    const { rows, cursor } = picture;
    const back = `\r${up(rows.length - 1 - cursor.row)}${cursor.column > 0 ? `\x1b[${cursor.column}C` : ''}`;
    this.screen.write(this.erasure() + rows.join('\r\n') + back);
    this.drawn = picture;
  }

  /** Draws a picture for the last time, and leaves the cursor below it. */
  leave(rows: string[]): void {
    this.screen.write(`${this.erasure()}${rows.join('\r\n')}\r\n`);
    this.drawn = undefined;
  }

  erase(): void {
    this.screen.write(this.erasure());
    this.drawn = undefined;
  }

  clearScreen(): void {
    this.screen.write('\x1b[H\x1b[2J');
    this.drawn = undefined;
  }

  /** If the terminal has got narrower, it has wrapped the rows that no longer fit. */
  private erasure(): string {
    if (!this.drawn) return '';
    const { rows, cursor } = this.drawn;
    const above = rows
      .slice(0, cursor.row)
      .reduce((sum, row) => sum + Math.max(1, Math.ceil(widthOf(row) / this.width)), 0);
    // The first row is cleared by itself: tmux takes a clear from the top corner for a new page, and keeps the old.
    return `\r${up(above + Math.floor(cursor.column / this.width))}\x1b[K\x1b[C\x1b[J\r`;
  }
}

function up(rows: number): string {
  return rows > 0 ? `\x1b[${rows}A` : '';
}

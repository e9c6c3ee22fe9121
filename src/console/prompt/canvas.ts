import { widthOf } from '../../render/text.ts';
import type { Frame } from './layout.ts';

/** Draws a frame at the bottom of the screen, replacing the previous one. */
export class Canvas {
  private drawn: Frame | undefined;

  constructor(private readonly screen: NodeJS.WriteStream) {}

  get width(): number {
    return this.screen.columns || 80;
  }

  get height(): number {
    return this.screen.rows || 24;
  }

  draw(frame: Frame): void {
    const { rows, cursor } = frame;
    const back = `\r${up(rows.length - 1 - cursor.row)}${cursor.column > 0 ? `\x1b[${cursor.column}C` : ''}`;
    this.screen.write(this.eraseSequence() + rows.join('\r\n') + back);
    this.drawn = frame;
  }

  /** Draws the final rows, and moves the cursor below them. */
  finish(rows: string[]): void {
    this.screen.write(`${this.eraseSequence()}${rows.join('\r\n')}\r\n`);
    this.drawn = undefined;
  }

  erase(): void {
    this.screen.write(this.eraseSequence());
    this.drawn = undefined;
  }

  clearScreen(): void {
    this.screen.write('\x1b[H\x1b[2J');
    this.drawn = undefined;
  }

  /** If the terminal has got narrower, it has wrapped the rows that no longer fit. */
  private eraseSequence(): string {
    if (!this.drawn) return '';
    const { rows, cursor } = this.drawn;
    const above = rows
      .slice(0, cursor.row)
      .reduce((sum, row) => sum + Math.max(1, Math.ceil(widthOf(row) / this.width)), 0);
    // Clear the first row separately: tmux treats a clear from the top left as a new page, and saves the old one.
    return `\r${up(above + Math.floor(cursor.column / this.width))}\x1b[K\x1b[C\x1b[J\r`;
  }
}

function up(rows: number): string {
  return rows > 0 ? `\x1b[${rows}A` : '';
}

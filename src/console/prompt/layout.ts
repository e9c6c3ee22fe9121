import type { Segment } from '../../render/highlight.ts';
import type { Style } from '../../render/style.ts';
import { graphemes, printable, widthOf } from '../../render/text.ts';

/** Rows of the terminal, none wider than it, and where the cursor is among them. */
export interface Frame {
  rows: string[];
  cursor: { row: number; column: number };
}

export interface Entry {
  prompt: Segment;
  /** The prompt of each line after the first. */
  continuation: Segment;
  segments: Segment[];
  /** An offset in the text of the segments. */
  cursor: number;
}

/** Wraps an entry into rows. The terminal is not left to do it, because terminals differ at the last column. */
export function layOut({ prompt, continuation, segments, cursor }: Entry, style: Style, width: number): Frame {
  const frame: Frame = { rows: [''], cursor: { row: 0, column: 0 } };
  let column = 0;
  let run = '';

  const endRun = (role: Segment['role']): void => {
    frame.rows[frame.rows.length - 1] += role && run ? style[role](run) : run;
    run = '';
  };
  const breakRow = (role: Segment['role']): void => {
    endRun(role);
    frame.rows.push('');
    column = 0;
  };
  const makeRoom = (columns: number, role: Segment['role']): void => {
    if (column + columns > width) breakRow(role);
  };
  const put = (character: string, role: Segment['role']): void => {
    const shown = character === '\t' ? '  ' : printable(character);
    makeRoom(widthOf(shown), role);
    run += shown;
    column += widthOf(shown);
  };
  const putAll = ({ text, role }: Segment): void => {
    for (const character of graphemes(text)) put(character, role);
    endRun(role);
  };
  const placeCursor = (columns: number, role?: Segment['role']): void => {
    makeRoom(columns, role);
    frame.cursor = { row: frame.rows.length - 1, column };
  };

  putAll(prompt);
  let offset = 0;
  for (const { text, role } of segments) {
    for (const character of graphemes(text)) {
      if (offset <= cursor && cursor < offset + character.length) placeCursor(Math.max(widthOf(character), 1), role);
      offset += character.length;
      if (character !== '\n') {
        put(character, role);
      } else {
        breakRow(role);
        putAll(continuation);
      }
    }
    endRun(role);
  }
  if (cursor === offset) placeCursor(1);
  return frame;
}

/** The rows around the cursor that fit in a height. */
export function cropped({ rows, cursor }: Frame, height: number): Frame {
  const first = Math.max(0, Math.min(cursor.row - Math.floor(height / 2), rows.length - height));
  return { rows: rows.slice(first, first + height), cursor: { ...cursor, row: cursor.row - first } };
}

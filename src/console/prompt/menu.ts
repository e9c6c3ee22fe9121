import type { Page } from '../../render/style.ts';
import { padEnd, printableLine, truncate, widthOf } from '../../render/text.ts';

export interface Choice {
  /** What goes into the line. */
  text: string;
  /** Its type or signature. */
  detail: string;
}

export interface Completions {
  /** Where the text that a choice replaces begins. It ends at the cursor. */
  start: number;
  choices: Choice[];
}

export function commonPrefix([first, ...rest]: Choice[]): string {
  const characters = [...(first?.text ?? '')];
  while (!rest.every(({ text }) => text.startsWith(characters.join('')))) characters.pop();
  return characters.join('');
}

/** The choices shown under the line. */
export class Menu {
  selected = -1;

  constructor(readonly completions: Completions) {}

  /** Selects the next or previous choice, wrapping at the ends. */
  step(direction: -1 | 1): string {
    const { choices } = this.completions;
    this.selected = (Math.max(this.selected + direction, -1) + choices.length) % choices.length;
    return choices[this.selected]?.text ?? '';
  }

  rows({ style, width }: Page, height: number): string[] {
    const { choices } = this.completions;
    const count = choices.length > height ? Math.max(height - 1, 1) : height;
    const first = Math.max(this.selected, 0) - (Math.max(this.selected, 0) % count);
    const shown = choices.slice(first, first + count);
    const label = (choice: Choice): string => truncate(printableLine(choice.text.trim()), width - 3);
    const nameWidth = Math.max(...shown.map((choice) => widthOf(label(choice))));
    const rows = shown.map((choice, n) => {
      const name = padEnd(label(choice), nameWidth);
      const room = width - nameWidth - 5;
      const detail = room > 3 && choice.detail ? `  ${style.faint(truncate(printableLine(choice.detail), room))}` : '';
      return (first + n === this.selected ? `> ${style.selected(name)}` : `  ${name}`) + detail;
    });
    const position = `  ${first + 1}–${first + shown.length} of ${choices.length}`;
    return choices.length > shown.length ? [...rows, style.faint(truncate(position, width - 1))] : rows;
  }
}

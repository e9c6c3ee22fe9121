import type { Member } from '../protocol/messages.ts';
import type { Page } from './style.ts';
import { fillLines, padEnd, printableLine, widthOf } from './text.ts';

/** Lays names out down columns, as ls does. */
export function renderColumns(names: string[], width: number): string[] {
  const columnWidth = names.reduce((widest, name) => Math.max(widest, widthOf(name)), 0) + 2;
  const rows = Math.ceil(names.length / Math.max(1, Math.floor((width + 2) / columnWidth)));
  const lines: string[] = Array(rows).fill('');
  for (const [index, name] of names.entries()) lines[index % rows] += padEnd(name, columnWidth);
  return lines.map((line) => line.trimEnd());
}

/** Aligns the cells of some rows. */
export function renderRows(rows: string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) for (const [n, cell] of row.entries()) widths[n] = Math.max(widths[n] ?? 0, widthOf(cell));
  return rows.map((row) =>
    row
      .map((cell, n) => padEnd(cell, widths[n] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** Terms with their meanings beside them, or beneath them on a narrow page. */
export function renderDefinitions(rows: [term: string, meaning: string][], { style, width }: Page): string[] {
  const termWidth = rows.reduce((widest, [term]) => Math.max(widest, widthOf(term)), 0) + 2;
  return rows.flatMap(([term, meaning]) => {
    const words = meaning.split(' ');
    if (width - termWidth < 30) return [style.strong(term), ...indented(fillLines(words, width - 2))];
    return fillLines(words, width - termWidth).map(
      (line, n) => padEnd(n === 0 ? style.strong(term) : '', termWidth) + line,
    );
  });
}

/** A member's name and what it is, as two cells. */
export function memberRow({ name, kind, type, value }: Member, { style }: Page): string[] {
  const what =
    kind === 'type' || kind === 'generic' || kind === 'builtin' ? kind : kind === 'package' ? `package ${type}` : type;
  return [
    printableLine(name),
    style.type(printableLine(what)) + (value === undefined ? '' : ` = ${printableLine(value)}`),
  ];
}

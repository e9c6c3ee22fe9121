import type { Value } from '../protocol/messages.ts';
import type { Rows } from './rows.ts';
import { type Page, plainStyle } from './style.ts';
import { padEnd, plural, printableLine, truncate, widthOf } from './text.ts';
import { renderInline, unquoted } from './value.ts';

const gap = '  ';
/** A column is narrowed to this before any is dropped. */
const minColumnWidth = 12;

export interface Table {
  lines: string[];
  dropped: string[];
  /** Whether any cell was shortened. */
  shortened: boolean;
}

function cellText(value: Value | undefined): string {
  if (!value) return '';
  if (value.kind === 'withheld') return '<not read>';
  if (value.label && value.kind !== 'error') return unquoted(value.label);
  if (value.kind === 'string') return `${unquoted(value.text ?? '')}${value.more ? '…' : ''}`;
  if (value.kind === 'list' && value.items?.some((item) => item.value.items)) {
    return `[${plural(value.items.length + (value.more ?? 0), 'item')}]`;
  }
  return renderInline({ ...value, pointers: 0, boxed: false }, plainStyle);
}

/** Fits a table to the page by narrowing the widest columns, and then by dropping the last. */
export function renderTable({ columns, cells }: Rows, { style, width }: Page): Table {
  const texts = [columns.map(printableLine), ...cells.map((row) => row.map(cellText))];
  const natural = columns.map((_, n) => texts.reduce((widest, row) => Math.max(widest, widthOf(row[n] ?? '')), 1));
  const needed = (widths: number[], cap: number): number =>
    widths.reduce((sum, w) => sum + Math.min(w, cap) + gap.length, -gap.length);

  let count = columns.length;
  while (count > 1 && needed(natural.slice(0, count), minColumnWidth) > width) count--;
  let cap = Math.min(width, Math.max(...natural));
  while (cap > 1 && needed(natural.slice(0, count), cap) > width) cap--;
  const widths = natural.slice(0, count).map((w) => Math.min(w, cap));

  const isNumeric = widths.map((_, n) => cells.every((row) => !row[n] || (row[n].kind === 'number' && !row[n].label)));
  const line = (row: string[]): string =>
    widths
      .map((w, n) => (isNumeric[n] ? truncate(row[n] ?? '', w).padStart(w) : padEnd(truncate(row[n] ?? '', w), w)))
      .join(gap)
      .trimEnd();
  const [header = '', ...body] = texts.map(line);
  return {
    lines: [style.strong(header), style.faint(widths.map((w) => '─'.repeat(w)).join(gap)), ...body],
    dropped: columns.slice(count),
    shortened: widths.some((w, n) => w < (natural[n] ?? 0)),
  };
}

import type { Value } from '../protocol/messages.ts';
import type { Rows } from './rows.ts';
import { plainStyle } from './style.ts';
import { renderInline } from './value.ts';

const controls: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Undoes the host's escaping. A byte that was not UTF-8 becomes U+FFFD. */
function originalText(escaped: string): string {
  return escaped.replace(
    /\\(?:x(..)|u(.{4})|U(.{8})|(.))/g,
    (_, byte?: string, short?: string, long?: string, letter = '') => {
      const code = Number.parseInt(byte ?? short ?? long ?? '', 16);
      if (Number.isNaN(code)) return controls[letter] ?? letter;
      return byte && code > 0x7f ? '\ufffd' : String.fromCodePoint(code);
    },
  );
}

function cellText(value: Value | undefined): string {
  if (!value || value.kind === 'nil' || (value.kind === 'text' && value.text === 'NULL')) return '';
  if (['string', 'bytes', 'text', 'error', 'number', 'bool'].includes(value.kind))
    return originalText(value.text ?? '');
  if (value.kind === 'hex') return `0x${value.text ?? ''}`;
  return value.label ? originalText(value.label) : renderInline(withPlainNumbers(value), plainStyle);
}

/** A number in an interface is drawn with its Go type, as 1.0 or int64(1). A spreadsheet's reader wants 1. */
function withPlainNumbers(value: Value): Value {
  if (value.kind === 'number') return { ...value, boxed: false };
  return { ...value, items: value.items?.map((item) => ({ ...item, value: withPlainNumbers(item.value) })) };
}

/** A spreadsheet would run a cell that starts like a formula, so an apostrophe keeps it text. */
function field(text: string, isNumber: boolean): string {
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) && !isNumber ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** RFC 4180. A row of one empty field is quoted, because readers skip a blank line. */
export function renderCsv({ columns, cells, isGrid }: Rows): string {
  const cell = (value: Value | undefined): string => {
    const text = cellText(value);
    // A grid of strings is how numbers are written to CSV in Go.
    return field(text, /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(text) && (value?.kind !== 'string' || isGrid));
  };
  const header = isGrid || columns.length === 0 ? [] : [columns.map((name) => field(name, false))];
  return [...header, ...cells.map((row) => row.map(cell))].map((row) => `${row.join() || '""'}\r\n`).join('');
}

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

const isNumber = (text: string): boolean => /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(text);
const looksLikeFormula = (text: string): boolean => /^\s*[=+\-@]|^[\t\r]/.test(text);
const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;

const needsApostrophe = (text: string): boolean => looksLikeFormula(text.replace(/^'+/, ''));

/**
 * A spreadsheet would run a cell that starts like a formula, so an apostrophe keeps it text. Text that already has
 * such an apostrophe gets another, so that a reader can always drop one.
 */
const defused = (text: string): string => (needsApostrophe(text) ? `'${text}` : text);

export const undefused = (text: string): string => (text[0] === "'" && needsApostrophe(text) ? text.slice(1) : text);

/** Every file that renderCsv writes ends so. */
export const endsAsSaved = (text: string): boolean => text.endsWith('\r\n');

/** A reader could take a tab for the separator, and Ctrl-Z for the end of the file. */
const needsQuotes = (text: string): boolean => /[",\r\n\t]/.test(text) || text.includes('\x1a');

/** A reader guesses the separator from the first row, and trims its cells. */
const needsQuotesInFirstRow = (text: string): boolean => /[;|\u200b\u2060\ufeff]|^\s|\s$/.test(text);

/** Excel rounds a long number, drops leading zeros, and takes 1-2 or MAR1 for a date. It leaves ="007" as it is. */
function forExcel(text: string, countsAsNumber: boolean): string {
  const time = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d)(?:\.\d+)?(?:Z| UTC| ?[+-]\d\d:?\d\d(?: \S+)?)?)?$/.exec(text);
  if (time) return time[2] === undefined || time[2] === '00:00:00' ? (time[1] ?? '') : `${time[1]} ${time[2]}`;
  if (isNumber(text) && !/^-?(0\d|\d{12,}$|\d{13,}\.)/.test(text) && (countsAsNumber || /^\d+(\.\d+)?$/.test(text)))
    return text;
  const mayBeConverted =
    /^\s*[\d(.$][\d\s.,:/()%eE+-]*$|^\d{1,2}[ /-]?[a-z]{3,9}$|^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ /-]?\d{1,4}$/i.test(
      text,
    );
  const fitsInFormula = text.length <= 255 && !/[\r\n]/.test(text);
  return fitsInFormula && (mayBeConverted || looksLikeFormula(text)) ? `=${quoted(text)}` : defused(text);
}

export interface CsvOptions {
  excel?: boolean;
  /** False for a later part of a file. */
  isStart?: boolean;
}

/** RFC 4180. The first field of an empty row is quoted, because readers skip a blank row. */
export function renderCsv(
  { columns, cells, isGrid, hasTextNumbers }: Rows,
  { excel, isStart = true }: CsvOptions = {},
): string {
  const cell = (value: Value | undefined): string => {
    const text = cellText(value);
    const countsAsNumber = isNumber(text) && (value?.kind !== 'string' || hasTextNumbers);
    return excel ? forExcel(text, countsAsNumber) : countsAsNumber ? text : defused(text);
  };
  const header = isGrid || columns.length === 0 || !isStart ? [] : [columns.map(defused)];
  const lines = [...header, ...cells.map((row) => row.map(cell))].map((row, n) => {
    const isBlank = row.every((text) => text.trim() === '');
    const field = (text: string, column: number): string => {
      const isAddressAsName = n < header.length && text.includes('@'); // a reader would take the header for a row
      const couldMislead = (isBlank && column === 0) || (isStart && n === 0 && needsQuotesInFirstRow(text));
      return needsQuotes(text) || couldMislead || isAddressAsName ? quoted(text) : text;
    };
    return `${row.map(field).join() || '""'}\r\n`;
  });
  const text = lines.join('');
  const couldPassForUtf16 = text.slice(0, 4).includes('\0');
  return (isStart && (excel || couldPassForUtf16) ? '\ufeff' : '') + text;
}

import { type Options, parse } from 'csv-parse/sync';
import { Failure } from '../language/diagnostic.ts';

const sampleRows = 200;
const separators = ['\t', ';', ',', '|'];

export interface Layout {
  separator: string;
  /** How many rows come before the header, the empty ones too. */
  skipped: number;
  /** The header has a space after each separator, as in `id, name`, so the rows' spaces are not data either. */
  isSpaced?: boolean;
}

/** A quote in the middle of a cell is text, as in 5" disk. */
export const parsing = (separator: string, isSpaced = false): Options => ({
  delimiter: isSpaced ? [`${separator} `, separator] : separator,
  record_delimiter: '\n',
  relax_column_count: true,
  relax_quotes: true,
});

const isFilled = (cell: string): boolean => cell.trim() !== '';
const isNumber = (cell = ''): boolean => /^\s*[-+]?\d[\d.,]*\s*$/.test(cell);

/** How many cells a row has, up to its last one that is filled. */
export const widthOf = (row: string[]): number => row.findLastIndex(isFilled) + 1;

/** With one column, only the words and the gaps can tell a title from a header. */
function isTitleOfColumn([title = '', header = '', value]: string[], hasGap: boolean): boolean {
  return title.trim().includes(' ') && value !== undefined && !isNumber(header) && (hasGap || isNumber(value));
}

/** A title has one cell, or is narrower than the table and has an empty row after it. */
function headerIndex(rows: string[][]): number {
  const filled = [...rows.keys()].filter((n) => widthOf(rows[n] ?? []) > 0);
  const widths = filled.map((n) => widthOf(rows[n] ?? []));
  const hasGapBefore = (i: number): boolean => (filled[i] ?? 0) - (filled[i - 1] ?? 0) > 1;
  if (widths.every((width) => width === 1)) {
    const cells = filled.slice(0, 3).map((n) => rows[n]?.[0] ?? '');
    return filled[isTitleOfColumn(cells, hasGapBefore(1) && !hasGapBefore(2)) ? 1 : 0] ?? 0;
  }
  // What is above a header must not look like a table itself.
  const isDataAbove = (n: number): boolean =>
    rows.slice(0, n).some(([first = '']) => isNumber(first) || (isFilled(first) && first === rows[n]?.[0]));
  const canBeHeader = (n: number): boolean => !rows[n]?.some(isNumber) && !isDataAbove(n);
  const afterGap = filled.find(
    (n, i) =>
      i > 0 && i < 10 && hasGapBefore(i) && canBeHeader(n) && Math.max(...widths.slice(0, i)) < (widths[i] ?? 0),
  );
  const firstWide = filled.find((n) => (rows[n] ?? []).filter(isFilled).length > 1);
  return afterGap ?? (firstWide !== undefined && canBeHeader(firstWide) ? firstWide : (filled[0] ?? 0));
}

interface Reading extends Layout {
  columns: number;
  /** The share of the rows that have as many cells as the header. */
  regularity: number;
}

const sampleOf = (text: string, separator: string, isSpaced = false): string[][] =>
  parse(text, { ...parsing(separator, isSpaced), to: sampleRows, skip_records_with_error: true });

function readingBy(separator: string, text: string): Reading {
  const rows = sampleOf(text, separator);
  const skipped = headerIndex(rows);
  const isSpaced = rows[skipped]?.slice(1).every((cell) => cell.startsWith(' ')) && widthOf(rows[skipped]) > 1;
  const [header = [], ...body] = (isSpaced ? sampleOf(text, separator, true) : rows).slice(skipped).filter(widthOf);
  const regular = body.filter((row) => row.length === header.length || widthOf(row) === widthOf(header));
  return {
    separator,
    skipped,
    isSpaced,
    columns: widthOf(header),
    regularity: body.length > 0 ? regular.length / body.length : 1,
  };
}

export function layoutOf(whole: string, name: string): Layout {
  const text = whole.slice(0, 1 << 20);
  const [declaration = '', declared] = /^"?sep=(.)"?[,;\t]*\n/i.exec(text) ?? [];
  if (declared)
    return { separator: declared, skipped: 1 + readingBy(declared, text.slice(declaration.length)).skipped };

  const readings = separators.map((separator) => readingBy(separator, text));
  const [best, second] = readings
    .filter(({ columns, regularity, skipped }) => columns > 1 && (regularity >= 0.5 || skipped === 0))
    .sort((a, b) => b.regularity - a.regularity || a.skipped - b.skipped);
  if (!best) return { separator: ',', skipped: readings[0]?.skipped ?? 0 };
  // Commas are common in headers and numbers, so the rarer separator wins if it gives more columns.
  const isClear = !second || second.regularity < best.regularity || second.skipped > best.skipped;
  if (isClear || best.separator === '\t' || best.columns > second.columns) return best;
  throw new Failure(
    `${name} could be separated by "${best.separator}" or by "${second.separator}"; say which with a first line such as sep=${best.separator}`,
  );
}

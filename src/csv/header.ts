import { isFilled, type Row, widthOf } from './records.ts';

export const isNumber = (cell = ''): boolean => /^\s*[-+]?\d[\d.,]*\s*$/.test(cell);
const isYear = (cell: string): boolean => /^\s*(19|20)\d\d\s*$/.test(cell);
const isAddress = (cell = ''): boolean => /^[^\s@]+@[^\s@.]+\.[^\s@]+$/.test(cell.trim());
const isKeyName = (cell = ''): boolean => /^(\p{L}+[ _])?(id|uuid|e-?mail)s?$/iu.test(cell.trim());

export const hasGapBefore = (rows: Row[], n: number): boolean =>
  (rows[n]?.line ?? 0) - (rows[n - 1]?.line ?? 0) > (rows[n - 1]?.cells.join().split(/\r\n?|\n/).length ?? 1);

/** A title has one cell, in whichever column. */
const sizeOf = (row: Row): number => (row.cells.filter(isFilled).length === 1 ? 1 : widthOf(row));

/** A header holds names or years, and what is above it does not look like a table itself. */
function canBeHeader(rows: Row[], n: number): boolean {
  const cells = rows[n]?.cells ?? [];
  const isValue = (cell: string, column: number): boolean =>
    isAddress(cell) || (isNumber(cell) && !(column > 0 && isYear(cell)));
  const isData = ({ cells: [first = ''] }: Row): boolean => isNumber(first) || (isFilled(first) && first === cells[0]);
  return !cells.some(isValue) && !rows.slice(0, n).some(isData);
}

/**
 * Finds the header among rows that are not blank. The rows before it are titles: each has one cell, or is narrower
 * than the table and has an empty row between it and the header.
 */
export function headerIndex(rows: Row[]): number {
  const [first, second] = rows;
  if (!first) return 0;
  const sizes = rows.map(sizeOf);
  if (rows.every((row) => widthOf(row) <= 1)) {
    const isTitle = hasGapBefore(rows, 1) && !isKeyName(first.cells[0]) && isKeyName(second?.cells[0]);
    return isTitle && rows.length > 2 ? 1 : 0;
  }
  const afterGap = sizes.findIndex(
    (size, n) =>
      n > 0 && n < 10 && hasGapBefore(rows, n) && Math.max(...sizes.slice(0, n)) < size && canBeHeader(rows, n),
  );
  if (afterGap > 0) return afterGap;

  const wide = sizes.findIndex((size) => size > 1);
  const candidate = rows[wide];
  if (!candidate || widthOf(first) >= widthOf(candidate) || !canBeHeader(rows, wide)) return 0;
  if (first.cells.length < widthOf(candidate)) return wide;
  // The first row has a cell for each column, so it may be the header of one column that has a few remarks beside it.
  const below = sizes.slice(wide + 1);
  return below.filter((size) => size > 1).length * 2 > below.length ? wide : 0;
}

/** No column is named with an address, unless quotes insist on it. */
export const startsWithAddress = ([first, second]: Row[]): boolean =>
  first?.cells.some((cell, n) => isAddress(cell) && isAddress(second?.cells[n] ?? cell)) === true &&
  !first.raw.includes('"');

const shapeOf = (cell: string): string => cell.replace(/[\p{L}\d]+/gu, 'x');

/** Says whether a header is more like the row below it than like a list of names. */
export function looksLikeData({ cells }: Row, below: Row | undefined): boolean {
  const isLikeCode = (cell: string, other = ''): boolean =>
    /\d/.test(cell) && /\d/.test(other) && shapeOf(cell) === shapeOf(other) && Math.abs(cell.length - other.length) < 2;
  return (
    isNumber(cells[0]) ||
    cells.some(
      (cell, n) =>
        isAddress(cell) ||
        /^https?:\/\//.test(cell) ||
        (!isYear(cell) && (isNumber(cell) || isLikeCode(cell, below?.cells[n]))),
    )
  );
}

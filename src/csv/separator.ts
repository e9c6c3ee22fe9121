import { Failure } from '../language/diagnostic.ts';
import { hasGapBefore, headerIndex, looksLikeData } from './header.ts';
import { isBlank, type Row, type Source, sampleOf, widthOf } from './records.ts';

/** The start of a file, as one separator divides it. */
export interface Reading {
  separator: string;
  /** Without the blank ones. */
  rows: Row[];
  /** How many of the rows are titles. */
  titles: number;
  columns: number;
  /** The share of the rows below the header that have as many cells as it has. */
  regularity: number;
  isWellQuoted: boolean;
  /** As RFC 4180 asks, the quotes are in order and every row has the same number of cells. */
  isValid: boolean;
}

export function readingBy(separator: string, source: Source, mayHaveTitle: boolean): Reading {
  const sample = sampleOf({ ...source, options: { delimiter: separator } });
  const rows = sample.rows.filter((row) => !isBlank(row));
  const titles = mayHaveTitle ? headerIndex(rows) : 0;
  const [header, ...body] = rows.slice(titles);
  const columns = header ? widthOf(header) : 0;
  const regular = body.filter((row) => row.cells.length === header?.cells.length || widthOf(row) === columns);
  const withoutBody = titles > 0 ? 0.5 : 1; // a title is less likely over a table with no rows
  return {
    separator,
    rows,
    titles,
    columns,
    regularity: body.length > 0 ? regular.length / body.length : withoutBody,
    isWellQuoted: sample.isWellQuoted,
    isValid: sample.isWellQuoted && rows.every(({ cells }) => cells.length === rows[0]?.cells.length),
  };
}

const cellsInFirstRow = ({ rows }: Reading): number => rows[0]?.cells.length ?? 0;
const isTable = ({ columns, regularity }: Reading): boolean => columns > 1 && regularity === 1;

function isRival(reading: Reading): boolean {
  const [header, below] = reading.rows.slice(reading.titles);
  if (!header || !reading.isWellQuoted || !isTable(reading)) return false;
  return reading.titles === 0 || !looksLikeData(header, below);
}

/** Says whether a file that is valid with commas is a table with this other separator all the same. */
function overrules(other: Reading, commas: Reading): boolean {
  if (!other.isWellQuoted) return false;
  // RFC 4180 has no bare tab.
  if (other.separator === '\t' && isTable(other)) return true;
  if (cellsInFirstRow(commas) > 1) return false;
  // Any text without commas is valid as one column, so the first line decides, or a title that is set apart.
  if (cellsInFirstRow(other) === 1) return other.titles > 0 && hasGapBefore(other.rows, other.titles) && isTable(other);
  return other.rows.length === 1 || other.rows.slice(1).some(({ cells }) => cells.length > 1);
}

function mostRegular(readings: Reading[], name: string): Reading | undefined {
  const [best, second] = readings
    .filter(({ columns, regularity, titles }) => columns > 1 && (regularity >= 0.5 || titles === 0))
    .sort((a, b) => b.regularity - a.regularity || a.titles - b.titles || rank(b) - rank(a));
  if (!best || !second || second.regularity < best.regularity || second.titles > best.titles) return best;
  if (rank(best) > rank(second)) return best;
  throw new Failure(
    `${name} could be separated by "${best.separator}" or by "${second.separator}"; say which, as in readCSV(path, "sep=${best.separator}")`,
  );
}

/** Text seldom has tabs, so a tab wins a tie. Otherwise more columns win. */
const rank = ({ separator, columns }: Reading): number => (separator === '\t' ? Number.MAX_SAFE_INTEGER : columns);

/** Commas, if the file is valid with them. `rival` is another separator that would also give a table. */
export function chooseReading(source: Source, name: string, mayHaveTitle: boolean): Reading & { rival?: Reading } {
  const commas = readingBy(',', source, mayHaveTitle);
  const others = ['\t', ';', '|'].map((separator) => readingBy(separator, source, mayHaveTitle));
  if (!commas.isValid) {
    const valid = others.find((other) => other.isValid && cellsInFirstRow(other) > 1);
    const likely = [...others, commas].filter(({ isWellQuoted }) => isWellQuoted || !valid);
    return mostRegular(likely, name) ?? valid ?? commas;
  }
  const allowed = others.filter((other) => overrules(other, commas));
  return mostRegular(allowed, name) ?? allowed[0] ?? { ...commas, rival: others.find(isRival) };
}

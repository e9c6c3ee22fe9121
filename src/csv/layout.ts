import { Failure } from '../language/diagnostic.ts';
import { hasGapBefore, looksLikeData, startsWithAddress } from './header.ts';
import type { ReadOptions } from './options.ts';
import { fromLine, lineBreak, type Row, type Source, widthOf } from './records.ts';
import { chooseReading, type Reading, readingBy } from './separator.ts';

export interface Layout {
  /** The table, from its header on. */
  source: Source;
  separator: string;
  hasHeader: boolean;
  notes: string[];
}

const mostTitleNotes = 3;

/** As in `id, name`. The spaces in the rows are then not data either. */
const isSpaced = (header: Row, separator: string): boolean =>
  widthOf(header) > 1 &&
  header.raw
    .split(separator)
    .slice(1)
    .every((cell) => cell.startsWith(' '));

function withoutLeadingLines(source: Source): Source {
  const blank = /^[\r\n]*/.exec(source.text)?.[0] ?? '';
  return fromLine(source, source.line + blank.replace(lineBreak, '\n').length);
}

/** Says what was guessed of the header, and how to state it. */
function headerNotes({ rows, titles }: Reading, hasHeader: boolean, name: string): string[] {
  const [header, below] = rows.slice(titles);
  if (!header) return [];
  const notes = rows
    .slice(0, Math.min(titles, mostTitleNotes))
    .map(({ line }) => `${name}:${line} was taken for a title, and skipped; if it is the header, add "header=${line}"`);
  const at = `${name}:${header.line}`;
  if (!hasHeader)
    notes.push(`${at} has an address, so it was read as a row; if it is the header, add "header=${header.line}"`);
  else if (looksLikeData(header, below))
    notes.push(`${at} was taken for the header, though it looks like data; if there is no header, add "header=none"`);
  else if (below && titles === 0 && widthOf(header) === 1 && hasGapBefore(rows, 1))
    notes.push(`${at} was taken for the header; if it is a title, add "header=${below.line}"`);
  return notes;
}

function rivalNote({ separator, titles, rows }: Reading, name: string): string {
  const options = [`sep=${separator}`, ...(titles > 0 ? [`header=${rows[titles]?.line}`] : [])];
  const advice = options.map((option) => JSON.stringify(option)).join(', ');
  return `${name} was read as separated by commas; if it is separated by ${JSON.stringify(separator)}, add ${advice}`;
}

/** Finds the separator and the header. What the user has stated is never guessed. */
export function layoutOf(text: string, name: string, stated: ReadOptions): Layout {
  const declared = /^"?sep=([^"\r\n])"?[,;\t]*[\r\n]/i.exec(text)?.[1];
  const headerLine = typeof stated.header === 'number' ? stated.header : undefined;
  const start = fromLine({ text, options: {}, line: 1 }, headerLine ?? (declared ? 2 : 1));
  const table = withoutLeadingLines(start);

  const given = stated.separator ?? declared;
  const guessesHeader = stated.header === undefined;
  const reading: Reading & { rival?: Reading } = given
    ? readingBy(given, table, guessesHeader)
    : chooseReading(table, name, guessesHeader);
  const { separator, rows, titles, rival } = reading;
  const first = rows[titles];
  if (headerLine && (start.text === '' || table.line > headerLine || (first?.line ?? 0) > headerLine))
    throw new Failure(`${name} has nothing on line ${headerLine}, so that cannot be the header`);

  const hasHeader = guessesHeader ? !startsWithAddress(rows.slice(titles)) : stated.header !== 'none';
  const notes = guessesHeader ? headerNotes(reading, hasHeader, name) : [];
  if (rival) notes.push(rivalNote(rival, name));
  const dropsSpaces = !given && hasHeader && first !== undefined && isSpaced(first, separator);
  if (dropsSpaces)
    notes.push(
      `${name}:${first.line} has a space after each separator, so the rows' were dropped; to keep them, add ${JSON.stringify(`sep=${separator}`)}`,
    );
  const options = { delimiter: dropsSpaces ? [`${separator} `, separator] : separator };
  return { source: { ...fromLine(table, first?.line ?? table.line), options }, separator, hasHeader, notes };
}

import { parse as parseStream } from 'csv-parse';
import { CsvError, type Options, parse } from 'csv-parse/sync';

export interface Row {
  cells: string[];
  /** The row as the file has it, with its quotes. */
  raw: string;
  line: number;
}

/** Some text, how to parse it, and the line of the file at which it starts. */
export interface Source {
  text: string;
  options: Options;
  line: number;
}

interface RawRecord {
  record: string[];
  raw: string;
}

const sampleRows = 200;
const sampleLength = 1 << 20;

export const lineBreak = /\r\n?|\n/g;
export const common: Options = { record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true };

export const isFilled = (cell: string): boolean => cell.trim() !== '';

/** How many cells a row has, up to its last one that is filled. */
export const widthOf = ({ cells }: Row): number => cells.findLastIndex(isFilled) + 1;

/** A spreadsheet saves an unused row as bare separators. Quotes show that the empty cells are meant. */
export const isBlank = (row: Row): boolean => widthOf(row) === 0 && !row.raw.includes('"');

/** The parser's own count takes a CRLF inside a cell for two lines. */
function numbering(firstLine: number): (record: RawRecord) => Row {
  let next = firstLine;
  return ({ record, raw }) => {
    const line = next++;
    if (raw.includes('"')) for (const cell of record) next += cell.match(lineBreak)?.length ?? 0;
    return { cells: record, raw, line };
  };
}

/** The first rows. Where the quotes are not in order, it makes the best of them. */
export function sampleOf({ text, options, line }: Source): { rows: Row[]; isWellQuoted: boolean } {
  const isCut = text.length > sampleLength;
  const read = (more: Options): RawRecord[] | CsvError => {
    try {
      const records: unknown = parse(text.slice(0, sampleLength), {
        ...common,
        ...options,
        ...more,
        raw: true,
        to: sampleRows,
      });
      return records as RawRecord[]; // the library's types leave out what `raw` does
    } catch (error) {
      if (error instanceof CsvError) return error;
      throw error;
    }
  };
  const strict = read({});
  let records = strict;
  if (records instanceof CsvError) records = read({ relax_quotes: true, trim: true });
  if (records instanceof CsvError) records = read({ relax_quotes: true, skip_records_with_error: true });
  if (records instanceof CsvError) throw records;
  if (isCut && records.length > 1) records.pop(); // it may be only the start of a row
  const isWellQuoted = !(strict instanceof CsvError) || (isCut && strict.code === 'CSV_QUOTE_NOT_CLOSED');
  return { rows: records.map(numbering(line)), isWellQuoted };
}

/** In pieces, so that the parser does not run far ahead. */
function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += 1 << 15) yield bytes.subarray(start, start + (1 << 15));
}

/** The parser has refused the quotes of the row that starts at `line`. */
export class QuoteError extends Error {
  constructor(readonly line: number) {
    super('a quote is not closed');
  }
}

/** Every row, the blank ones too. Throws a QuoteError after the last row that could be read. */
export async function* rowsOf({ text, options, line }: Source): AsyncGenerator<Row> {
  const numbered = numbering(line);
  const parsed: Row[] = [];
  // The stream's own iterator would drop the rows that came just before an error.
  const collect = (record: unknown): null => {
    parsed.push(numbered(record as RawRecord));
    return null;
  };
  const parser = parseStream({ ...common, ...options, raw: true, on_record: collect });
  parser.on('error', () => undefined); // the callbacks below get it
  for (const chunk of [...chunksOf(Buffer.from(text)), undefined]) {
    const error = await new Promise<unknown>((done) => {
      if (chunk) parser.write(chunk, done);
      else parser.end((failure?: unknown) => done(failure));
    });
    yield* parsed.splice(0);
    if (error) throw new QuoteError(numbered({ record: [], raw: '' }).line);
  }
}

/** The text from a later line on. It is empty if there is no such line. */
export function fromLine(source: Source, line: number): Source {
  const breaks = new RegExp(lineBreak);
  for (let at = source.line; at < line; at++) if (!breaks.test(source.text)) return { ...source, text: '', line };
  return { ...source, text: source.text.slice(breaks.lastIndex), line };
}

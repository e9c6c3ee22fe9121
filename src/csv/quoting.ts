import type { Options } from 'csv-parse';
import { Failure } from '../language/diagnostic.ts';
import { isNumber } from './header.ts';
import type { Layout } from './layout.ts';
import { lineBreak, QuoteError, type Row, rowsOf, type Source } from './records.ts';

/** What one way of reading the quotes makes of the whole table. */
interface Trial {
  /** The line at which it had to stop. */
  failed?: number;
  /** The first row with a cell that starts with a quote, and is not a quoted cell. */
  stray?: number;
  /** The first row whose lines could each be a row. */
  merged?: number;
}

export interface Quoting {
  source: Source;
  notes: string[];
}

/** The first of some cells that the row does not have in proper quotes. */
function firstUnquoted(raw: string, cells: string[]): string | undefined {
  let offset = 0;
  return cells.find((cell) => {
    const quoted = `"${cell.replaceAll('"', '""')}"`;
    const found = raw.indexOf(quoted, offset);
    offset = found + quoted.length;
    return found < 0;
  });
}

const spansLines = (text: string): boolean => /[\r\n]/.test(text);
const linesOf = (text: string): string[] => text.split(lineBreak).filter((line) => line !== '');

function couldBeRows({ raw, cells }: Row, separator: string): boolean {
  if (cells.length < 2 || !cells.some((cell) => spansLines(cell) && cell.includes(separator))) return false;
  return linesOf(raw)
    .map((line) => line.split(separator))
    .every((parts) => parts.length === cells.length && isNumber(parts[0]) === isNumber(cells[0]));
}

async function trialOf(source: Source, separator: string): Promise<Trial> {
  const trial: Trial = {};
  try {
    for await (const row of rowsOf(source)) {
      if (!row.raw.includes('"')) continue;
      if (couldBeRows(row, separator)) trial.merged ??= row.line;
      if (!source.options.relax_quotes) continue;
      const suspects = row.cells.filter((cell) => cell.trimStart().startsWith('"'));
      if (firstUnquoted(row.raw, suspects) === undefined) continue;
      // Such a cell has taken in the rows up to the next quote.
      if (firstUnquoted(row.raw, suspects.filter(spansLines)) !== undefined) throw new QuoteError(row.line);
      trial.stray ??= row.line;
    }
  } catch (error) {
    if (!(error instanceof QuoteError)) throw error;
    trial.failed = error.line;
  }
  return trial;
}

/** Tools that write tabs often quote nothing. Each of their lines then has the same number of tabs. */
function couldBeUnquoted(text: string, separator: string): boolean {
  if (separator !== '\t') return false;
  const [first = '', ...rest] = linesOf(text);
  const width = first.split(separator).length;
  return !first.includes('"') && rest.every((line) => line.split(separator).length === width);
}

const withOptions = (source: Source, options: Options): Source => ({
  ...source,
  options: { ...source.options, ...options },
});

/** The parser's own `escape` would also drop the backslash of C:\temp. */
const withoutBackslashes = (source: Source): Source => ({
  ...source,
  text: source.text.replace(/\\(["\\\n])/g, (_, escaped: string) => (escaped === '"' ? '""' : escaped)),
});

/** Reads the quotes as RFC 4180 has them. Only if that fails are the habits of other writers tried. */
export async function quotingOf({ source, separator }: Layout, name: string): Promise<Quoting> {
  if (!source.text.includes('"')) return { source, notes: [] };
  const asText = (line: number): Quoting => ({
    source: withOptions(source, { quote: false }),
    notes: [`${name}:${line} has a quote that its line does not close, so all quotes were kept as text`],
  });
  const accepted = (read: Source, { merged }: Trial, ...notes: string[]): Quoting => {
    if (merged && couldBeUnquoted(source.text, separator)) return asText(merged);
    if (merged) notes.push(`${name}:${merged} has a quoted cell whose lines look like rows; it was read as one cell`);
    return { source: read, notes };
  };

  const strict = await trialOf(source, separator);
  if (!strict.failed) return accepted(source, strict);

  if (source.text.includes('\\"')) {
    const unescaped = withoutBackslashes(source);
    for (const read of [unescaped, withOptions(unescaped, { trim: true })]) {
      const trial = await trialOf(read, separator);
      const note = `${name}:${strict.failed} has \\" for a quote, so backslashes were read as escapes`;
      if (!trial.failed) return accepted(read, trial, note);
    }
  }

  // A quote in the middle of a cell is text, as in 5" disk.
  const relaxed = withOptions(source, { relax_quotes: true });
  const lenient = await trialOf(relaxed, separator);
  const line = lenient.stray ?? lenient.failed;
  if (!line) return accepted(relaxed, lenient);

  const trimmed = withOptions(relaxed, { trim: true });
  const padded = await trialOf(trimmed, separator);
  if (!padded.failed && !padded.stray)
    return accepted(
      trimmed,
      padded,
      `${name}:${line} has a space beside a quote, so the spaces around all cells were dropped`,
    );

  if (!lenient.failed)
    return accepted(
      relaxed,
      lenient,
      `${name}:${line} has quotes that do not enclose their cell; such quotes were kept as text`,
    );
  if (couldBeUnquoted(source.text, separator)) return asText(lenient.failed);
  throw new Failure(`${name}:${lenient.failed}: a quote is not closed`);
}

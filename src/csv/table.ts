import { Readable } from 'node:stream';
import { parse } from 'csv-parse';
import { Failure } from '../language/diagnostic.ts';
import { limits, overLimit } from '../language/limits.ts';
import type { CsvPage } from '../protocol/on-demand.ts';
import { decodeCsv } from './decode.ts';
import { type Layout, layoutOf, parsing, widthOf } from './layout.ts';

const cellsPerPage = 10_000;

interface Row {
  cells: string[];
  line: number;
}

/** In pieces, so that the parser does not run far ahead. */
function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += 1 << 15) yield bytes.subarray(start, start + (1 << 15));
}

async function* rowsOf(text: string, { separator, isSpaced }: Layout, name: string): AsyncGenerator<Row> {
  let line = 1;
  const unclosed = (): Failure => new Failure(`${name}:${line}: a quote is not closed`);
  const parser = Readable.from(chunksOf(Buffer.from(text))).pipe(
    parse({ ...parsing(separator, isSpaced), skip_records_with_error: true }),
  );
  let isComplete = true;
  parser.on('skip', () => {
    isComplete = false; // the only error that is left comes at the end, and throwing it would drop the rows before it
  });
  for await (const cells of parser as AsyncIterable<string[]>) {
    const long = cells.filter((cell) => cell.includes('\n'));
    // Such a cell has taken in the rows up to the next quote.
    if (long.some((cell) => cell.startsWith('"') && cell.includes(separator))) throw unclosed();
    yield { cells, line };
    line += long.join('').split('\n').length;
  }
  if (!isComplete) throw unclosed();
}

function columnsOf({ cells, line }: Row, name: string): string[] {
  const columns = cells.slice(0, widthOf(cells)).map((cell, n) => cell.trim() || `column ${n + 1}`);
  const seen = new Set<string>();
  const repeated = columns.find((column) => seen.size === seen.add(column.toLowerCase()).size);
  if (repeated) throw new Failure(`${name}:${line}: two columns are called ${repeated}`);
  return columns;
}

/** ="007" is how a cell is kept as text for Excel. */
const unwrapped = (cell: string): string =>
  /^="([^"]|"")*"$/.test(cell) ? cell.slice(2, -1).replaceAll('""', '"') : cell;

/** Looks for what may not be data. It leaves the rows as they are. */
class Oddities {
  private rounded: string | undefined;
  private numbered = 0;
  private readonly unnumbered: number[] = [];

  constructor(private readonly name: string) {}

  add({ cells, line }: Row): void {
    const rounded = cells.find((cell) => /^\d[.,]\d+E\+(1[1-9]|2\d)$/.test(cell));
    if (rounded)
      this.rounded ??= `${this.name}:${line} has ${rounded}; if that was an id, a spreadsheet has dropped its last digits`;
    if (/^\s*\d+\s*$/.test(cells[0] ?? '')) this.numbered++;
    else if (this.unnumbered.length < 2) this.unnumbered.push(line);
  }

  get notes(): string[] {
    const isAlone = this.unnumbered.length === 1 && this.numbered > 1 && !this.rounded;
    const odd = `${this.name}:${this.unnumbered[0]} is the only row that does not start with a number; it was kept, though it may be a total or a label`;
    return [...(this.rounded ? [this.rounded] : []), ...(isAlone ? [odd] : [])];
  }
}

/** Gives at least one page. The last has the notes. */
export async function* readTable(bytes: Uint8Array, name: string, codePage?: string): AsyncGenerator<CsvPage> {
  const { text, notes } = decodeCsv(bytes, name, codePage);
  const [layout, oddities] = [layoutOf(text, name), new Oddities(name)];
  let page: CsvPage | undefined;
  let [index, count] = [0, 0];
  for await (const { cells, line } of rowsOf(text, layout, name)) {
    const width = widthOf(cells);
    if (index++ < layout.skipped || width === 0) {
      if (width > 0 && !/^sep=/i.test(cells[0] ?? '')) notes.push(`${name}:${line} was taken for a title, and skipped`);
      continue;
    }
    if (!page) {
      if (/^\s*\d+\s*$/.test(cells[0] ?? ''))
        notes.push(`${name}:${line} was taken for the header, though it starts with a number`);
      page = { columns: columnsOf({ cells, line }, name), rows: [], lines: [] };
      continue;
    }
    const { columns } = page;
    if (width > columns.length)
      throw new Failure(
        `${name}:${line}: this row has ${width} cells, and the header has ${columns.length}; ` +
          'quote a cell that has the separator in it, or name another with a first line such as sep=;',
      );
    if (++count > limits.csvRows || count * columns.length > limits.csvCells)
      throw new Failure(`${name}: ${overLimit.csvRows}`);
    const padded = columns.map((_, n) => unwrapped(cells[n] ?? ''));
    oddities.add({ cells: padded, line });
    page.rows.push(padded);
    page.lines.push(line);
    if (page.rows.length * columns.length >= cellsPerPage) {
      yield page;
      page = { columns, rows: [], lines: [] };
    }
  }
  if (!page) throw new Failure(`${name} is empty`);
  yield { ...page, notes: [...notes.slice(0, 5), ...oddities.notes] };
}

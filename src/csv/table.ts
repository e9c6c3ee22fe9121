import { Failure } from '../language/diagnostic.ts';
import { limits, overLimit } from '../language/limits.ts';
import type { CsvPage } from '../protocol/on-demand.ts';
import { endsAsSaved, undefused } from '../render/csv.ts';
import { columnsOf, namesIn } from './columns.ts';
import { decodeCsv } from './decode.ts';
import { layoutOf } from './layout.ts';
import { Oddities } from './oddities.ts';
import type { ReadOptions } from './options.ts';
import { quotingOf } from './quoting.ts';
import { isBlank, rowsOf, widthOf } from './records.ts';

const cellsPerPage = 10_000;

/** ="007" is how a cell is kept as text for Excel. */
function unwrapped(cell: string): string {
  if (cell.length < 3 || !cell.startsWith('="') || !cell.endsWith('"')) return cell;
  const inner = cell.slice(2, -1);
  return inner.replaceAll('""', '').includes('"') ? cell : inner.replaceAll('""', '"');
}

/** Gives at least one page. The last has the notes. */
export async function* readTable(bytes: Uint8Array, name: string, stated: ReadOptions = {}): AsyncGenerator<CsvPage> {
  const decoded = decodeCsv(bytes, name, stated.codePage);
  const layout = layoutOf(decoded.text, name, stated);
  const { source, notes: quoteNotes } = await quotingOf(layout, name);
  const notes = [...decoded.notes, ...layout.notes, ...quoteNotes];
  const oddities = new Oddities(name);

  const mayBeSaved = layout.separator === ',' && endsAsSaved(decoded.text);
  let firstDefused: number | undefined;
  const original = (cell: string, line: number): string => {
    const text = mayBeSaved ? undefused(cell) : cell;
    if (text === cell) return unwrapped(cell);
    firstDefused ??= line;
    return text;
  };

  let page: CsvPage | undefined;
  let firstBlank: number | undefined;
  let count = 0;
  for await (const row of rowsOf(source)) {
    const { cells, line } = row;
    if (isBlank(row)) {
      if (page && cells.length > 1) firstBlank ??= line;
      continue;
    }
    if (!page) {
      const names = layout.hasHeader ? namesIn(row, source).map((cell) => original(cell, line)) : undefined;
      const { columns, renamed } = await columnsOf(names, source);
      const shown = renamed.slice(0, 5).join(', ') + (renamed.length > 5 ? ', …' : '');
      if (shown) notes.push(`${name}:${line} repeats a name, so the later columns were numbered: ${shown}`);
      page = { columns, rows: [], lines: [] };
      if (layout.hasHeader) continue;
    }
    const { columns } = page;
    if (widthOf(row) > columns.length)
      throw new Failure(
        `${name}:${line}: this row has ${widthOf(row)} cells, and the header has ${columns.length}; ` +
          'quote a cell that has the separator in it, or state the layout, as in readCSV(path, "sep=;", "header=2")',
      );
    if (++count > limits.csvRows || count * columns.length > limits.csvCells)
      throw new Failure(`${name}: ${overLimit.csvRows}`);
    const padded = columns.map((_, n) => original(cells[n] ?? '', line));
    oddities.add({ ...row, cells: padded });
    page.rows.push(padded);
    page.lines.push(line);
    if (page.rows.length * columns.length >= cellsPerPage) {
      yield page;
      page = { columns, rows: [], lines: [] };
    }
  }
  if (!page) throw new Failure(`${name} is empty`);
  if (firstBlank) notes.push(`${name}:${firstBlank} has only separators; such rows were skipped`);
  if (firstDefused)
    notes.push(
      `${name}:${firstDefused} has an apostrophe that keeps a cell from being a formula; such apostrophes were dropped`,
    );
  yield { ...page, notes: [...notes, ...oddities.notes] };
}

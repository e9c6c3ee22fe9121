import { parse } from 'csv-parse/sync';
import { common, isBlank, isFilled, type Row, rowsOf, type Source, widthOf } from './records.ts';

/** Padding is part of a name only inside quotes. A zero-width space is padding too. */
export function namesIn({ raw, cells }: Row, { options }: Source): string[] {
  const isQuoted: boolean[] = [];
  const cast = (cell: string, { quoting }: { quoting: boolean }): string => {
    isQuoted.push(quoting);
    return cell;
  };
  if (raw.includes('"')) parse(raw, { ...common, ...options, cast, skip_records_with_error: true });
  return cells.map((cell, n) => (isQuoted[n] ? cell : cell.replace(/[\u200b\u2060\ufeff]/g, '').trim()));
}

/** Numbers a repeated name as the rows of a query do, and never takes the name of another column. */
function distinct(names: string[]): string[] {
  const taken = new Set(names);
  const lastNumbers = new Map<string, number>();
  return names.map((name) => {
    let number = lastNumbers.get(name);
    lastNumbers.set(name, 1);
    if (number === undefined) return name;
    do number++;
    while (taken.has(`${name}_${number}`));
    lastNumbers.set(name, number);
    taken.add(`${name}_${number}`);
    return `${name}_${number}`;
  });
}

/** Unnamed columns at the end of a header count only if a row fills them, since spreadsheets save unused ones. */
async function columnCount(header: string[] | undefined, source: Source): Promise<number> {
  if (header && isFilled(header.at(-1) ?? '')) return header.length;
  let [filled, longest] = [1, 1];
  for await (const row of rowsOf(source)) {
    filled = Math.max(filled, widthOf(row));
    if (!isBlank(row)) longest = Math.max(longest, row.cells.length);
  }
  return header ? Math.min(header.length, filled) : longest;
}

/** Names the columns of a table, which may have no header. `renamed` has the new names of those that were repeated. */
export async function columnsOf(
  header: string[] | undefined,
  source: Source,
): Promise<{ columns: string[]; renamed: string[] }> {
  const names = Array.from({ length: await columnCount(header, source) }, (_, n) => {
    const name = header?.[n] ?? '';
    return isFilled(name) ? name : `column ${n + 1}`;
  });
  const columns = distinct(names);
  return { columns, renamed: columns.filter((column, n) => column !== names[n]) };
}

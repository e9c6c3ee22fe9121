import { Failure } from '../language/diagnostic.ts';
import type { Item, Value } from '../protocol/messages.ts';
import { plainStyle } from './style.ts';
import { closestMatch } from './suggest.ts';
import { renderInline, unquoted } from './value.ts';

/** A list or map seen as a table. A cell is missing where a row has no such field or key. */
export interface Rows {
  columns: string[];
  cells: (Value | undefined)[][];
  /** Each row is a list, so the columns are only numbers. */
  isGrid: boolean;
}

/** The rows of a query, which are always drawn as a table. */
export const isQueryResult = ({ type }: Value): boolean => type === 'library.Rows';

export function isTabular({ kind }: Value): boolean {
  return kind === 'list' || kind === 'map';
}

/** The fields, entries or elements of one row, with the fields of embedded structs among them. */
function partsOf(row: Value): [string, Value][] {
  if (row.kind === 'list') return (row.items ?? []).map(({ value }, n) => [String(n), value]);
  if (row.kind !== 'struct' && row.kind !== 'map') return row.kind === 'nil' ? [] : [['value', row]];
  const own = new Set(row.items?.map((item) => item.name));
  return (row.items ?? []).flatMap(({ name, key, embedded, value }): [string, Value][] => {
    if (embedded && value.kind === 'struct') return partsOf(value).filter(([inner]) => !own.has(inner));
    return [
      [name ?? (key?.kind === 'string' ? unquoted(key.text ?? '') : key ? renderInline(key, plainStyle) : ''), value],
    ];
  });
}

/** A struct's exported fields come first, since the others are often a library's. */
function columnsOf(row: Value): [string, Value][] {
  const parts = partsOf(row);
  if (row.kind !== 'struct' || row.type === 'library.Row') return parts;
  const isUnexported = ([name]: [string, Value]): boolean => /^[\p{Ll}\p{Lo}_]/u.test(name);
  return [...parts.filter((part) => !isUnexported(part)), ...parts.filter(isUnexported)];
}

/** Chosen columns may go into a field, as in Total.Cents. With none, every column is there. */
export function rowsOf(table: Value, chosen: string[] = []): Rows {
  if (!isTabular(table) && table.kind !== 'struct' && table.kind !== 'nil') {
    throw new Failure(`a table needs a slice, array, map or struct, not ${table.type}`);
  }
  const items = table.kind === 'struct' ? [{ value: table, key: undefined }] : (table.items ?? []);
  const isGrid = table.kind === 'list' && items.some(({ value }) => value.kind === 'list') && items.every(isListOrNil);
  // In a map, a list is one value beside its key.
  const cellsOf = (value: Value): [string, Value][] =>
    value.kind === 'list' && !isGrid ? [['value', value]] : columnsOf(value);
  const rows = items.map(({ key, value }) => new Map([...(key ? [['key', key] as const] : []), ...cellsOf(value)]));
  const sampled = table.sample ? cellsOf(table.sample).map(([name]) => name) : [];
  if (table.sample && table.kind === 'map') sampled.unshift('key');
  const present = [...new Set([...sampled, ...rows.flatMap((row) => [...row.keys()])])];
  if (present.length === 0 && rows.length > 0) present.push('value'); // every row is nil

  const cellOf = (row: Map<string, Value>, column: string): Value | undefined => {
    const [first = '', ...rest] = column.split('.');
    return row.get(column) ?? rest.reduce((value, name) => value && new Map(partsOf(value)).get(name), row.get(first));
  };
  const unknown = rows.length > 0 && chosen.find((column) => !rows.some((row) => cellOf(row, column)));
  if (unknown) {
    const near = closestMatch(unknown, present);
    throw new Failure(
      `there is no column ${unknown}`,
      near ? `did you mean ${near}?` : `the columns are ${present.join(', ')}`,
    );
  }
  const columns = chosen.length > 0 ? chosen : present;
  return { columns, cells: rows.map((row) => columns.map((column) => cellOf(row, column))), isGrid };
}

const isListOrNil = ({ value }: Item): boolean => value.kind === 'list' || value.kind === 'nil';

/** Drops the columns that hold only locks, functions, channels and clients. */
export function dataColumns(rows: Rows): Rows {
  const isNonData = (cell?: Value): boolean =>
    cell?.kind === 'machinery' || cell?.kind === 'reference' || /^(func\(|(<-)?chan\b)/.test(cell?.type ?? '');
  const isKept = rows.columns.map((_, n) => !rows.cells.some((row) => isNonData(row[n])));
  const kept = <Cell>(row: Cell[]): Cell[] => row.filter((_, n) => isKept[n]);
  return { ...rows, columns: kept(rows.columns), cells: rows.cells.map(kept) };
}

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
  /** Its numbers may be strings: a decimal from a database is one, and so is any cell of a grid of strings. */
  hasTextNumbers: boolean;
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
export function rowsOf(table: Value, chosen: string[] = [], checksChosen = true): Rows {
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
  const unknown = checksChosen && rows.length > 0 && chosen.find((column) => !rows.some((row) => cellOf(row, column)));
  if (unknown) {
    const near = closestMatch(unknown, present);
    throw new Failure(
      `there is no column ${unknown}`,
      near ? `did you mean ${near}?` : `the columns are ${present.join(', ')}`,
    );
  }
  const columns = chosen.length > 0 ? chosen : present;
  const cells = rows.map((row) => columns.map((column) => cellOf(row, column)));
  return { columns, cells, isGrid, hasTextNumbers: isGrid || items[0]?.value.type === 'library.Row' };
}

const isListOrNil = ({ value }: Item): boolean => value.kind === 'list' || value.kind === 'nil';

/** The columns that hold locks, functions, channels or clients. */
export function nonDataColumns({ columns, cells }: Rows): string[] {
  const isNonData = (cell?: Value): boolean =>
    cell?.kind === 'machinery' || cell?.kind === 'reference' || /^(func\(|(<-)?chan\b)/.test(cell?.type ?? '');
  return columns.filter((_, n) => cells.some((row) => isNonData(row[n])));
}

/** The same rows under other columns, some of which they may lack. */
export function withColumns(rows: Rows, columns: string[]): Rows {
  const positions = new Map(rows.columns.map((column, n) => [column, n]));
  const picked = columns.map((column) => positions.get(column) ?? -1);
  return { ...rows, columns, cells: rows.cells.map((row) => picked.map((n) => row[n])) };
}

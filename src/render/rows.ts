import { Failure } from '../language/diagnostic.ts';
import type { Value } from '../protocol/messages.ts';
import { plainStyle } from './style.ts';
import { nearest } from './suggest.ts';
import { renderInline, unquoted } from './value.ts';

/** A list or map seen as a table. A cell is missing where a row has no such field or key. */
export interface Rows {
  columns: string[];
  cells: (Value | undefined)[][];
}

export function isTabular({ kind }: Value): boolean {
  return kind === 'list' || kind === 'map';
}

/** The fields or entries of one row, with those of embedded structs among them. */
function partsOf(row: Value): [string, Value][] {
  if (row.kind !== 'struct' && row.kind !== 'map') return row.kind === 'nil' ? [] : [['value', row]];
  const own = new Set(row.items?.map((item) => item.name));
  return (row.items ?? []).flatMap(({ name, key, embedded, value }): [string, Value][] => {
    if (embedded && value.kind === 'struct') return partsOf(value).filter(([inner]) => !own.has(inner));
    return [
      [name ?? (key?.kind === 'string' ? unquoted(key.text ?? '') : key ? renderInline(key, plainStyle) : ''), value],
    ];
  });
}

/** Chosen columns may go into a field, as in Total.Cents. With none, every column is there. */
export function rowsOf(table: Value, chosen: string[] = []): Rows {
  if (!isTabular(table) && table.kind !== 'struct' && table.kind !== 'nil') {
    throw new Failure(`a table needs a slice, array, map or struct, not ${table.type}`);
  }
  const items = table.kind === 'struct' ? [{ value: table, key: undefined }] : (table.items ?? []);
  const rows = items.map(({ key, value }) => new Map([...(key ? [['key', key] as const] : []), ...partsOf(value)]));
  const present = [...new Set(rows.flatMap((row) => [...row.keys()]))];

  const cellOf = (row: Map<string, Value>, column: string): Value | undefined => {
    const [first = '', ...rest] = column.split('.');
    return row.get(column) ?? rest.reduce((value, name) => value && new Map(partsOf(value)).get(name), row.get(first));
  };
  const unknown = rows.length > 0 && chosen.find((column) => !rows.some((row) => cellOf(row, column)));
  if (unknown) {
    const near = nearest(unknown, present);
    throw new Failure(
      `there is no column ${unknown}`,
      near ? `did you mean ${near}?` : `the columns are ${present.join(', ')}`,
    );
  }
  const columns = chosen.length > 0 ? chosen : present;
  return { columns, cells: rows.map((row) => columns.map((column) => cellOf(row, column))) };
}

import type { Changes, Loop } from '../protocol/messages.ts';
import { renderRows } from './listing.ts';
import { plural, printableLine } from './text.ts';

const actions = ['inserted', 'updated', 'deleted', 'merged'] as const;

export type TableChanges = { table: string } & Record<(typeof actions)[number], number>;

export const totalOf = ({ counts }: Changes, which: 'rows' | 'committed' = 'rows'): number =>
  counts.reduce((sum, count) => sum + count[which], 0);

export function byTable({ counts }: Changes): TableChanges[] {
  const tables = new Map<string, TableChanges>();
  for (const { table, action, rows } of counts) {
    const entry = tables.get(table) ?? { table, inserted: 0, updated: 0, deleted: 0, merged: 0 };
    entry[action] += rows;
    tables.set(table, entry);
  }
  return [...tables.values()].sort((a, b) => (a.table < b.table ? -1 : 1));
}

/** The end of a script that is sandboxed, or has a limit on rows. */
export function summaryOf(changes: Changes, isSandboxed = false): string {
  const lines = renderChanges(changes);
  return lines.length === 1
    ? 'the script changed no rows'
    : [`what the script changed${isSandboxed ? ' in the sandbox' : ''}:`, ...lines].join('\n');
}

/** A line for each table, then the total, and then what that leaves out. */
export function renderChanges(changes: Changes): string[] {
  const { uncounted, others } = changes;
  const [total, committed] = [totalOf(changes), totalOf(changes, 'committed')];
  const tables = byTable(changes).map((entry) => [
    printableLine(entry.table),
    actions.flatMap((action) => (entry[action] > 0 ? `${entry[action]} ${action}` : [])).join(', '),
  ]);
  // The total has no commas, since it is meant for --max-rows.
  const open = total > committed ? `, ${total - committed} of them in a transaction that is still open` : '';
  return [
    ...renderRows(tables),
    `${total === 0 ? 'no rows' : `${total} ${total === 1 ? 'row' : 'rows'}`} ${uncounted.length > 0 ? 'counted' : 'changed'}${open}`,
    ...uncounted.map((statement) => `not counted: ${printableLine(statement)}`),
    ...(others > 0 ? [`not counted: ${plural(others, 'write')} that the app made by itself meanwhile`] : []),
  ];
}

/** Where a loop failed, and what had been committed by then. Nothing, if neither would help. */
export function describeFailedLoop(
  { turn, turns, over, name }: Loop,
  changes: Changes | undefined,
  isSandboxed: boolean,
): string | undefined {
  const rows = changes ? totalOf(changes, 'committed') : 0;
  const hasChanges = rows > 0 || Boolean(changes?.uncounted.length);
  if (!over && !hasChanges) return undefined;
  const noun = over === 'rows' ? 'row' : over ? 'item' : 'turn';
  const where = `the loop was at ${noun} ${turn}${turns ? ` of ${turns}` : ''}${name ? ` (${name})` : ''}`;
  if (!changes || (!hasChanges && over !== 'rows')) return where;
  const besides = changes.uncounted.length > 0 ? ', besides what :changes could not count' : '';
  const committed = rows === 0 ? 'no changes' : `changes to ${plural(rows, 'row')}`;
  const had = isSandboxed ? 'would have' : rows === 0 ? 'had' : 'had already';
  return `${where}, and the session ${had} committed ${committed}${besides}`;
}

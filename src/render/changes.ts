import type { Changes, Loop, RowCount } from '../protocol/messages.ts';
import { renderRows } from './listing.ts';
import { plural, printableLine } from './text.ts';

const actions = ['inserted', 'updated', 'deleted', 'merged'] as const;

export type TableChanges = { table: string } & Record<(typeof actions)[number], number>;

export const totalOf = (counts: RowCount[] = [], which: 'rows' | 'committed' = 'rows'): number =>
  counts.reduce((sum, count) => sum + count[which], 0);

export const hasAny = ({ counts, indirect = [], uncounted }: Changes): boolean =>
  counts.length + indirect.length + uncounted.length > 0;

export function byTable(counts: RowCount[] = []): TableChanges[] {
  const tables = new Map<string, TableChanges>();
  for (const { table, action, rows } of counts) {
    if (action === 'changed') continue;
    const entry = tables.get(table) ?? { table, inserted: 0, updated: 0, deleted: 0, merged: 0 };
    entry[action] += rows;
    tables.set(table, entry);
  }
  return [...tables.values()].sort((a, b) => (a.table < b.table ? -1 : 1));
}

/** The end of a script that is sandboxed or atomic, has a limit on rows, or was cut short. */
export function summaryOf(changes: Changes, isSandboxed = false, subject = 'script'): string {
  return hasAny(changes) || changes.others > 0
    ? [`what the ${subject} changed${isSandboxed ? ' in the sandbox' : ''}:`, ...renderChanges(changes)].join('\n')
    : `the ${subject} changed no rows`;
}

const renderTables = (counts?: RowCount[]): string[] =>
  renderRows(
    byTable(counts).map((entry) => [
      printableLine(entry.table),
      actions.flatMap((action) => (entry[action] > 0 ? `${entry[action]} ${action}` : [])).join(', '),
    ]),
  );

/** It has no commas, since it is meant for --max-rows. */
export const rowsText = (count: number): string => `${count || 'no'} ${count === 1 ? 'row' : 'rows'}`;

export const indirectly = 'by triggers, cascades and functions';

/** A line for each table, then the total, and then what that leaves out. */
export function renderChanges({ counts, indirect, uncounted, others }: Changes): string[] {
  const [total, committed, more] = [totalOf(counts), totalOf(counts, 'committed'), totalOf(indirect)];
  const open = total > committed ? `, ${total - committed} of them in a transaction that is still open` : '';
  const verb = uncounted.length > 0 ? 'counted' : 'changed';
  const indirectTables = renderTables(indirect).map((line) => `  ${line}`);
  return [
    ...renderTables(counts),
    `${rowsText(total)} ${verb}${more > 0 && total === 0 ? ' directly' : ''}${open}`,
    ...(more > 0 ? [`and ${rowsText(more)} ${indirectly}, so ${total + more} in all`, ...indirectTables] : []),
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
  const rows = changes ? totalOf(changes.counts, 'committed') : 0;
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

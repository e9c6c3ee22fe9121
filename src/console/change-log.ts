import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Client } from '../protocol/client.ts';
import type { Changes, RowCount } from '../protocol/messages.ts';
import { hasAny, indirectly, rowsText, totalOf } from '../render/changes.ts';

const none: Changes = { counts: [], uncounted: [], others: 0 };

const sum = (parts: Changes[]): Changes => ({
  counts: parts.flatMap(({ counts }) => counts),
  indirect: parts.flatMap(({ indirect = [] }) => indirect),
  uncounted: [...new Set(parts.flatMap(({ uncounted }) => uncounted))],
  others: parts.reduce((total, { others }) => total + others, 0),
  isPending: parts.some(({ isPending }) => isPending),
});

const committedOf = (counts: RowCount[] = []): RowCount[] =>
  counts.flatMap((count) => (count.committed > 0 ? { ...count, rows: count.committed } : []));

/** How many rows are in a transaction that is still open. */
export function pendingRowsOf({ counts, indirect = [] }: Changes): number {
  const all = [...counts, ...indirect];
  return totalOf(all) - totalOf(all, 'committed');
}

export interface ChangeRules {
  sandbox?: boolean;
  atomic?: boolean;
  isScript?: boolean;
  /** There is a limit that leaves out indirect changes, and no closing line to show them. */
  notesIndirect?: boolean;
  /** The app is a second copy of a service, which may be running too. */
  notesCaches?: boolean;
}

/** What a session has written, in all of its processes. The host reports its total after each statement that writes. */
export class ChangeLog {
  /** Whether a process has ended with writes that were never committed. */
  hasDiscarded = false;
  /** How many errors had been shown when the transaction of --atomic began. */
  errorsAtStart = 0;
  /** The latest report of each process. Under `instructor test`, several processes may be running. */
  private readonly reports = new Map<Client, Changes>();
  private readonly ended = new WeakSet<Client>();
  /** What has lasted of the writes of processes that ended before the latest one started. */
  private earlier = none;
  private hasNotedCaches = false;
  private notedIndirect = 0;

  constructor(
    readonly rules: ChangeRules = {},
    private readonly show: (message: Diagnostic) => void = () => {},
  ) {}

  get isSandboxed(): boolean {
    return this.rules.sandbox === true;
  }

  get all(): Changes {
    return sum([this.earlier, ...this.reports.values()]);
  }

  record(client: Client, changes: Changes): void {
    if (!this.reports.has(client)) client.closed.then(() => this.endProcess(client));
    this.reports.set(client, changes);
  }

  /** Call it after a statement's result has been shown. */
  showNotes(): void {
    const { notesIndirect, notesCaches } = this.rules;
    if (!notesIndirect && (!notesCaches || this.hasNotedCaches)) return;
    const { counts, indirect } = this.all;
    const more = totalOf(indirect) - this.notedIndirect;
    this.notedIndirect += more;
    if (notesIndirect && more > 0)
      this.show(note(`${rowsText(more)} more changed ${indirectly}`, 'only with --atomic does --max-rows count those'));
    if (notesCaches && !this.hasNotedCaches && totalOf([...counts, ...(indirect ?? [])], 'committed') > 0) {
      this.hasNotedCaches = true;
      this.show(note('that write is real, and a running service may still hold the old value in a cache'));
    }
  }

  /** Call it for each new process. It returns how many rows the other processes have left changed, as --max-rows counts them. */
  startProcess(): number {
    for (const [client, changes] of this.reports) {
      if (!this.ended.has(client)) continue;
      if (!this.isSandboxed) this.earlier = sum([this.earlier, changes]);
      this.reports.delete(client);
    }
    const { counts, indirect } = this.all;
    return totalOf(counts) + (this.rules.atomic ? totalOf(indirect) : 0);
  }

  /** For a process that has ended before it could report. Under --atomic, no statement commits anything. */
  addLostStatement(client: Client): void {
    const lost = { ...none, uncounted: ['a statement during which the app ended'] };
    if (!this.rules.atomic) this.record(client, sum([this.reports.get(client) ?? none, lost]));
  }

  /** For a console that is about to exit, and so to end its processes. */
  endAll(): void {
    for (const client of this.reports.keys()) this.endProcess(client);
  }

  private endProcess(client: Client): void {
    const changes = this.reports.get(client) ?? none;
    this.ended.add(client);
    if (!changes.isPending) return;
    const kept = {
      ...changes,
      counts: committedOf(changes.counts),
      indirect: committedOf(changes.indirect),
      isPending: false,
    };
    if (this.rules.atomic && !hasAny({ ...kept, uncounted: [] })) kept.uncounted = [];
    this.reports.set(client, kept);
    this.hasDiscarded = true;
    const rows = pendingRowsOf(changes);
    const writes = rows > 0 ? `changes to ${rowsText(rows)}` : 'writes';
    this.show(
      note(
        this.rules.atomic
          ? `the pending ${writes} were rolled back`
          : `a transaction was still open, so its ${writes} were discarded`,
      ),
    );
  }
}

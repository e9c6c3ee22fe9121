import type { Client } from '../protocol/client.ts';
import type { Changes } from '../protocol/messages.ts';
import { totalOf } from '../render/changes.ts';

const none: Changes = { counts: [], uncounted: [], others: 0 };

const sum = (parts: Changes[]): Changes => ({
  counts: parts.flatMap(({ counts }) => counts),
  uncounted: [...new Set(parts.flatMap(({ uncounted }) => uncounted))],
  others: parts.reduce((total, { others }) => total + others, 0),
});

/** What a session has written, in all of its processes. The host reports its total after each statement that writes. */
export class ChangeLog {
  /** The latest report of each process. Under `instructor test`, several processes may be running. */
  private readonly reports = new Map<Client, Changes>();
  private readonly ended = new WeakSet<Client>();
  /** What has lasted of the writes of processes that ended before the latest one started. */
  private earlier = none;

  constructor(readonly isSandboxed = false) {}

  get all(): Changes {
    return sum([this.earlier, ...this.reports.values()]);
  }

  record(client: Client, changes: Changes): void {
    if (!this.reports.has(client)) client.closed.then(() => this.ended.add(client));
    this.reports.set(client, changes);
  }

  /** Call it for each new process. It returns how many rows the other processes have left changed. */
  startProcess(): number {
    for (const [client, changes] of this.reports) {
      if (!this.ended.has(client)) continue;
      const counts = changes.counts.flatMap((count) =>
        count.committed > 0 ? { ...count, rows: count.committed } : [],
      );
      if (!this.isSandboxed) this.earlier = sum([this.earlier, { ...changes, counts }]);
      this.reports.delete(client);
    }
    return totalOf(this.all);
  }

  /** For a process that has ended before it could report. */
  addLostStatement(client: Client): void {
    const lost = { ...none, uncounted: ['a statement during which the app ended'] };
    this.record(client, sum([this.reports.get(client) ?? none, lost]));
  }
}

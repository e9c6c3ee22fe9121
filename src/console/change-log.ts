import type { Changes } from '../protocol/messages.ts';
import { totalOf } from '../render/changes.ts';

const none: Changes = { counts: [], uncounted: [], others: 0 };

/** What a session has written, in all of its processes. The host reports it after each statement that adds to it. */
export class ChangeLog {
  current = none;
  private earlier = none;

  constructor(readonly isSandboxed = false) {}

  get all(): Changes {
    const { earlier, current } = this;
    return {
      counts: [...earlier.counts, ...current.counts],
      uncounted: [...new Set([...earlier.uncounted, ...current.uncounted])],
      others: earlier.others + current.others,
    };
  }

  /** Call it before each process. It returns how many rows the earlier ones have left changed. */
  startProcess(): number {
    const { all } = this;
    const kept = all.counts.flatMap((count) => (count.committed > 0 ? { ...count, rows: count.committed } : []));
    this.earlier = this.isSandboxed ? none : { ...all, counts: kept };
    this.current = none;
    return totalOf(this.earlier);
  }

  /** For a process that has ended before it could report. */
  addLostStatement(): void {
    this.current = {
      ...this.current,
      uncounted: [...this.current.uncounted, 'a statement during which the app ended'],
    };
  }
}

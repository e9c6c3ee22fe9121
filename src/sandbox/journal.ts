// go-host/link/sandbox/journal.go writes these lines. Under `instructor test`, several processes share one journal.
import { ChangedFiles } from './changed-files.ts';

/** How many items of one kind the last line names. Each has had a note of its own, unless it is a file. */
const shownItems = 4;
const shownFiles = 20;

export type JournalMessage = { kind: 'note' | 'progress'; text: string };

function listed(items: string[], most = shownItems): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

/** What a sandbox has covered, and what it has not. */
export class Journal {
  /** Whether --read-only-sql has stopped a write of the app's own. */
  hasRefusedWrite = false;
  private readonly seen = new Set<string>();
  private readonly covered: string[] = [];
  private readonly notUndone = new Map<string, string[]>();
  private readonly files = new ChangedFiles();
  private hasUndoneSandboxFunction = false;

  /** Takes a line, and returns what to show now. */
  add(line: string): JournalMessage | undefined {
    if (this.seen.has(line)) return undefined;
    this.seen.add(line);
    const [kind, text = '', item = ''] = line.split('\t');
    if (kind === 'note' || kind === 'progress') return { kind, text };
    if (kind === 'refused') this.hasRefusedWrite = true;
    if (kind === 'file') this.files.add(text, item);
    if (kind === 'covered') this.covered.push(text);
    if (kind === 'not-undone') this.notUndone.set(text, [...(this.notUndone.get(text) ?? []), item]);
    if (kind === 'function-undone') this.hasUndoneSandboxFunction = this.notUndone.delete(text);
    return undefined;
  }

  /** What the end of a process undoes, if the sandbox goes on: all but the copies of SQLite files. */
  lostAtRestart(): string | undefined {
    const lost = this.covered.filter((name) => !name.startsWith('SQLite ') || name === 'SQLite memory');
    return this.rolledBack(lost, true);
  }

  private rolledBack(databases: string[], hasProcessEnded: boolean): string | undefined {
    const places = [
      ...(databases.length > 0 ? [`in ${listed(databases)}`] : []),
      ...(this.hasUndoneSandboxFunction ? ["through the app's Sandbox function"] : []),
    ];
    if (places.length === 0) return undefined;
    return `${places.join(' and ')}, the sandbox ${hasProcessEnded ? 'was' : 'is being'} rolled back`;
  }

  /** Nothing, if the process never got as far as using the sandbox. */
  lastLine(hasProcessEnded: boolean): string | undefined {
    if (this.seen.size === 0) return undefined;
    const undone =
      this.rolledBack(this.covered, hasProcessEnded) ?? 'no SQL database was opened, so nothing was rolled back';
    const rest = this.leftovers();
    return rest ? `${undone}. Not undone: ${rest}` : undone;
  }

  /** The last line of --atomic. The console itself says what became of the transaction. */
  outsideAtomic(): string | undefined {
    const rest = this.leftovers();
    return rest && `outside the transaction, so no rollback undoes them: ${rest}`;
  }

  private leftovers(): string {
    return [
      ...[...this.notUndone].map(([heading, items]) => `${heading} ${listed(items)}`),
      ...this.files.byHeading().map(([heading, files]) => `${heading} ${listed(files, shownFiles)}`),
    ].join('; ');
  }
}

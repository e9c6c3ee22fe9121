// What the user is told of a patch. No I/O.
import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { PatchReport } from '../protocol/live.ts';
import { displayPath, someOf } from '../render/text.ts';
import type { Difference } from './plan.ts';

type Differences = Map<string, Difference>;

/** How one patch differs from the patch before. */
export class PatchNotes {
  readonly changedKeys: string[];

  constructor(
    private readonly earlier: Differences,
    private readonly now: Differences,
    /** The embedded files that have changed. */
    private readonly embedded: string[],
  ) {
    const keys = new Set([...earlier.keys(), ...now.keys()]);
    this.changedKeys = [...keys].filter((key) => earlier.get(key)?.digest !== now.get(key)?.digest);
  }

  /** What a patch would leave as it was. */
  unreached({ atStartUp = [], running = [] }: PatchReport): string[] {
    return [
      ...(this.embedded.length > 0 ? [this.embeddedMessage()] : []),
      ...(atStartUp.length > 0 ? [`${this.names(atStartUp)} ran at start-up`] : []),
      ...(running.length > 0 ? [`${this.names(running)} was edited while it ran`] : []),
    ];
  }

  applied(): Diagnostic[] {
    const verbOf = (key: string): string => {
      const [now, before] = [this.now.get(key), this.earlier.get(key)];
      if (!now) return before?.change === 'added' ? 'removed' : 'restored';
      return now.change === 'added' && before ? 'patched' : now.change;
    };
    const parts = ['patched', 'added', 'restored', 'removed'].flatMap((verb) => {
      const keys = this.changedKeys.filter((key) => verbOf(key) === verb);
      return keys.length > 0 ? `${verb} ${this.names(keys)}` : [];
    });
    return parts.length > 0 ? [note(parts.join('; '))] : [];
  }

  limits(
    { atStartUp = [], running = [], inRequests = [], stubbed = [] }: PatchReport,
    rebuildCommand: string,
  ): Diagnostic[] {
    const underWay = [...running, ...inRequests];
    const limits: [string[], string][] = [
      [underWay, `a call of ${this.names(underWay)} is running now, and keeps its old body`],
      [
        atStartUp,
        `${this.names(atStartUp)} ran at start-up, and the edit cannot reach what was done then; ${rebuildCommand} can`,
      ],
      [stubbed, `the edit does not run while ${this.names(stubbed)} is stubbed or skipped`],
      [this.embedded, `${this.embeddedMessage()}, and the app has the old copy until ${rebuildCommand}`],
    ];
    return limits.flatMap(([some, message]) => (some.length > 0 ? note(message) : []));
  }

  private names(keys: string[]): string {
    return someOf(keys.flatMap((key) => (this.now.get(key) ?? this.earlier.get(key))?.name ?? []));
  }

  private embeddedMessage(): string {
    return `${someOf(this.embedded.map(displayPath), 3)} ${this.embedded.length > 1 ? 'are' : 'is'} embedded`;
  }
}

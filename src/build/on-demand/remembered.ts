import type { LoadRequest } from '../../protocol/on-demand.ts';
import { writeAtomically } from '../../toolchain/cache.ts';
import { CacheEntry, entryPath } from '../../toolchain/cache-entry.ts';
import type { Project } from '../../toolchain/project.ts';

const maxNeeds = 200;

/** What a project's consoles have needed, for later builds to include. */
export class Remembered {
  /** An input of every build. Writing it makes the next start or :reload build again. */
  readonly rebuildTrigger: string;
  private readonly stored: CacheEntry<LoadRequest[]>;

  constructor({ root }: Project) {
    this.rebuildTrigger = entryPath('on-demand-trigger', root ?? '');
    this.stored = new CacheEntry('on-demand', root ?? '');
  }

  read(): LoadRequest[] {
    return this.stored.read() ?? [];
  }

  add(need: LoadRequest): void {
    const others = this.read().filter((known) => JSON.stringify(known) !== JSON.stringify(need));
    this.stored.write([...others, need].slice(-maxNeeds));
  }

  addAndRebuild(need: LoadRequest): void {
    this.add(need);
    writeAtomically(this.rebuildTrigger, String(Date.now()));
  }
}

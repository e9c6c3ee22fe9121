import { type BigIntStats, statSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';

/** The files that a sandboxed app has touched. go-host/link/sandbox/files.go reports the state of each beforehand. */
export class ChangedFiles {
  private readonly before = new Map<string, string>();

  add(hexPath: string, state: string): void {
    if (!this.before.has(hexPath)) this.before.set(hexPath, state);
  }

  /** The files that are no longer as they were, under a heading for the last line. */
  byHeading(): [heading: string, files: string[]][] {
    const written: string[] = [];
    const removed: string[] = [];
    for (const [hexPath, before] of this.before) {
      const path = Buffer.from(hexPath, 'hex');
      const now = stateOf(path);
      if (now === before || (before === 'unknown' && now === 'none')) continue;
      (now === 'none' ? removed : written).push(shortened(String(path)));
    }
    const all: [string, string[]][] = [
      ['changes to', written],
      ['the removal or renaming of', removed],
    ];
    return all.flatMap(([heading, files]) =>
      files.length > 0 ? [[`${heading} the ${files.length > 1 ? 'files' : 'file'}`, files]] : [],
    );
  }
}

function stateOf(path: Buffer): string {
  let stats: BigIntStats;
  try {
    stats = statSync(path, { bigint: true });
  } catch {
    return 'none';
  }
  return `${stats.size}:${stats.mtimeNs}`;
}

function shortened(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith('..') || isAbsolute(short) ? path : short;
}

// What has been saved. The files' contents decide that; events only say when to look, and a poll covers their gaps.
import { lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { FileDependent } from '../toolchain/cache-entry.ts';
import { changedFiles, type Found, type Inputs, type Snapshot, takeSnapshot } from '../toolchain/freshness.ts';
import { FileEvents } from './file-events.ts';
import type { Globs } from './globs.ts';

/** An editor takes several steps to save a file, and git many to check out a branch. */
const settleMs = 15;
const maxSettleMs = 1000;
const pollMs = { withEvents: 1000, withoutEvents: 300 };
/** In a large module, polls are spread out so that they take at most this share of the time. */
const maxPollShare = 0.05;

export class Watcher {
  /** The files as they were at the latest look. */
  snapshot: Snapshot = {};
  /** Called whenever a look finds that some files have changed since the look before. */
  onChange: (files: string[]) => void = () => {};
  /** Called whenever a look finds that files have been written, but have the text that they had. */
  onTouch: () => void = () => {};

  private inputs: Inputs;
  /** The files as they were at the latest `takeChanges`. */
  private taken: Snapshot = {};
  private isUnchanged = true;
  private hasHadEvent = false;
  private readonly events = new FileEvents((path, isNewName) => {
    if (isNewName || path in this.snapshot) this.lookSoon();
  });
  private soon: NodeJS.Timeout | undefined;
  private poll: NodeJS.Timeout | undefined;

  /** `wanted` are watched besides the inputs of the build. */
  constructor(
    root: string,
    private readonly wanted: { files: string[]; globs: Globs },
    private readonly ignored: Globs,
  ) {
    // These stand in until a build has listed the packages.
    const files = ['go.mod', 'go.sum', 'go.work'].map((name) => join(root, name));
    this.inputs = { trees: [root], packages: [], files, embeds: [] };
    this.snapshot = this.read();
    this.taken = this.snapshot;
    this.schedulePoll(0);
  }

  /** Takes the inputs of a new build, with the files as that build read them. */
  use({ inputs, snapshot: built }: FileDependent): void {
    this.look();
    const wasPending = new Set(changedFiles(this.taken, this.snapshot));
    this.inputs = { ...inputs, rebuildTrigger: undefined };
    this.snapshot = this.read();
    // A file that is only now being watched has not been saved, unless it differs from what was built.
    const taken = Object.keys({ ...this.taken, ...this.snapshot }).flatMap((file) => {
      const isNew = !(file in this.taken);
      const state = wasPending.has(file)
        ? this.taken[file]
        : ((isNew ? built[file] : undefined) ?? this.snapshot[file]);
      return state ? [[file, state] as const] : [];
    });
    this.taken = Object.fromEntries(taken);
    this.isUnchanged = changedFiles(this.taken, this.snapshot).length === 0;
  }

  /** Watches test files too, until the next `use`. */
  includeTests(): void {
    this.use({ inputs: { ...this.inputs, withTests: true }, snapshot: {} });
  }

  /** Whether `takeChanges` would return any file. This sees every save that came before the call. */
  hasChanges(): boolean {
    if (this.hasHadEvent || !this.events.areComplete) this.look();
    return !this.isUnchanged;
  }

  /** The files that `takeChanges` would return now. */
  peekChanges(): string[] {
    return this.hasChanges() ? changedFiles(this.taken, this.snapshot) : [];
  }

  /** Takes the changes of only these files. */
  passOver(files: string[]): void {
    const unchanged = Object.entries(this.taken).filter(([file]) => !files.includes(file));
    this.taken = Object.fromEntries([
      ...unchanged,
      ...Object.entries(this.snapshot).filter(([file]) => files.includes(file)),
    ]);
    this.isUnchanged = changedFiles(this.taken, this.snapshot).length === 0;
  }

  /** Waits for the saves to pause, and returns the files that differ from when this was last called. */
  async takeChanges(): Promise<string[]> {
    const started = performance.now();
    do await delay(settleMs);
    while (this.look() && performance.now() - started < maxSettleMs);
    const changed = changedFiles(this.taken, this.snapshot);
    [this.taken, this.isUnchanged] = [this.snapshot, true];
    return changed;
  }

  close(): void {
    clearTimeout(this.soon);
    clearTimeout(this.poll);
    this.events.close();
  }

  /** Returns whether anything has changed since the look before. */
  private look(): boolean {
    const before = this.snapshot;
    this.hasHadEvent = false;
    this.snapshot = this.read();
    const changed = changedFiles(before, this.snapshot);
    if (changed.length === 0) {
      if (Object.entries(this.snapshot).some(([file, state]) => state !== before[file])) this.onTouch();
      return false;
    }
    this.isUnchanged = changedFiles(this.taken, this.snapshot).length === 0;
    this.onChange(changed);
    return true;
  }

  private read(): Snapshot {
    const found: Found = { files: new Set([...this.inputs.files, ...this.wanted.files]), directories: new Set() };
    this.wanted.globs.search(found, this.ignored);
    const searched = new Set<string>();
    const all = takeSnapshot({ ...this.inputs, files: [...found.files] }, this.snapshot, {
      directories: searched,
      isIgnored: (file) => this.ignored.matches(file),
    });
    const parents = [...Object.keys(all), ...this.wanted.files].flatMap((file) =>
      file.startsWith('/') ? dirname(file) : [],
    );
    // A write to a link's target gives no event here. Env files are often links.
    if (this.wanted.files.some((file) => file in all && lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()))
      this.events.areComplete = false;
    // A file may have appeared in a directory between the search and the start of its events.
    if (this.events.watch(new Set([...found.directories, ...searched, ...parents]))) this.lookSoon();
    return all;
  }

  private lookSoon(): void {
    this.hasHadEvent = true;
    this.soon ??= setTimeout(() => {
      this.soon = undefined;
      if (this.hasHadEvent) this.look();
    }, settleMs);
  }

  private schedulePoll(lastPollMs: number): void {
    const usual = this.events.areComplete ? pollMs.withEvents : pollMs.withoutEvents;
    this.poll = setTimeout(
      () => {
        const [started, wasExpected] = [performance.now(), this.hasHadEvent];
        if (this.look() && !wasExpected) this.events.areComplete = false;
        this.schedulePoll(performance.now() - started);
      },
      Math.max(usual, lastPollMs / maxPollShare),
    );
  }
}

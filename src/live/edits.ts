import { type FSWatcher, watch } from 'node:fs';
import type { BuildSpec } from '../build/build-spec.ts';
import type { Selection } from '../build/plan.ts';
import { type Program, specOf } from '../build/program.ts';
import { type Context, type EditOptions, type Edits, NeedsRebuild } from '../console/command.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import type { Client } from '../protocol/client.ts';
import { changedFiles, type Snapshot, takeSnapshot } from '../toolchain/freshness.ts';
import type { Project } from '../toolchain/project.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { sortChanges } from './changed-files.ts';
import type { EditableSpec } from './check.ts';
import type { Difference } from './plan.ts';

/** An editor may take several steps to save a file. */
const settleMs = 20;

/** What one process has been given. */
interface Patched {
  applied: Snapshot;
  tried: Snapshot;
  differences: Map<string, Difference>;
  hasOldEmbeds?: boolean;
}

/** The edits to one build of the app. The slow modules are loaded at the first edit. */
export class LiveEdits implements Edits {
  private built: Program | undefined;
  private spec: BuildSpec | undefined;
  private go: Promise<Toolchain> | undefined;
  /** Under test, each package is a process. */
  private readonly processes = new WeakMap<Client, Patched>();
  private latest: Patched | undefined;

  constructor(
    private readonly project: Project,
    private readonly selection: Selection,
    private readonly rebuildCommand: string,
  ) {}

  /** Takes the build that is starting. */
  use(built: Program): void {
    if (built.binary !== this.built?.binary) [this.spec, this.go] = [undefined, undefined];
    [this.built, this.latest] = [built, undefined];
  }

  get isPatched(): boolean {
    return (this.latest?.differences.size ?? 0) > 0;
  }

  /** Whether the source differs from what the app runs. */
  isPending(): boolean {
    return this.latest?.hasOldEmbeds === true || this.changedSince(this.latest?.applied).files.length > 0;
  }

  async hasNew(context: Context): Promise<boolean> {
    return this.changedSince((await this.processOf(context)).tried).files.length > 0;
  }

  async apply(context: Context, options?: EditOptions): Promise<boolean> {
    const notes = await this.patch(context, options);
    context.output.report(...notes);
    return notes.length > 0;
  }

  /** Applies the edits, and returns the notes on what that has done. */
  async patch(context: Context, { mustReachAll = false, isIgnored }: EditOptions = {}): Promise<Diagnostic[]> {
    const patched = await this.processOf(context);
    const { now, files } = this.changedSince(patched.applied);
    patched.tried = now;
    // A file may have been saved during the last patch, and have been saved back since. Only a new comparison can tell.
    if ((files.length === 0 && !mustReachAll) || !this.built) return [];
    const spec = this.readSpec();
    if (!spec)
      throw new NeedsRebuild(
        'this build has no hooks, or has been removed from the cache',
        `${this.rebuildCommand} applies the edit`,
      );

    const { compiled, embedded } = sortChanges(
      this.changedSince(undefined, now).files,
      this.built.inputs,
      spec.editBase,
    );
    const [{ patchApp }, { toolchainFor }] = await Promise.all([
      import('./patch.ts'),
      import('../toolchain/scratch.ts'),
    ]);
    this.go ??= toolchainFor(this.project, this.selection);
    const { differences, notes } = await patchApp(context, {
      go: await this.go,
      spec,
      changed: { compiled, embedded: embedded.filter((file) => !isIgnored?.(file)) },
      mustReachAll,
      earlier: patched.differences,
      rebuildCommand: this.rebuildCommand,
    });
    Object.assign(patched, { applied: now, differences, hasOldEmbeds: embedded.length > 0 });
    return notes;
  }

  watch(onSave: () => void): () => void {
    let timer: NodeJS.Timeout | undefined;
    const watchers = (this.readSpec()?.editBase.packages ?? []).flatMap(({ Dir }): FSWatcher | [] => {
      try {
        return watch(Dir, { persistent: false }, (_, name) => {
          if (!name?.endsWith('.go')) return;
          clearTimeout(timer);
          timer = setTimeout(onSave, settleMs);
        }).on('error', () => {});
      } catch {
        return []; // the system is out of watches, and the caller polls too
      }
    });
    return () => {
      clearTimeout(timer);
      for (const watcher of watchers) watcher.close();
    };
  }

  private readSpec(): EditableSpec | undefined {
    this.spec ??= this.built && specOf(this.built);
    const { spec } = this;
    return spec?.editBase && { ...spec, editBase: spec.editBase };
  }

  private async processOf({ session }: Context): Promise<Patched> {
    const { client } = await session.connect();
    const snapshot = this.built?.snapshot ?? {};
    this.latest = this.processes.get(client) ?? { applied: snapshot, tried: snapshot, differences: new Map() };
    this.processes.set(client, this.latest);
    return this.latest;
  }

  /** With no snapshot, since the build. */
  private changedSince(earlier = this.built?.snapshot, known?: Snapshot): { now: Snapshot; files: string[] } {
    if (!this.built || !earlier) return { now: {}, files: [] };
    const { inputs } = this.built;
    const now = known ?? takeSnapshot(inputs, earlier);
    return { now, files: changedFiles(earlier, now).filter((file) => file !== inputs.rebuildTrigger) };
  }
}

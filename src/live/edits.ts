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
import type { PatchedProcess } from './patched-process.ts';
import type { PreparedStops, WantedStops } from './stops.ts';

/** An editor may take several steps to save a file. */
const settleMs = 20;

/** How far one process is with the saves. */
interface Progress {
  applied: Snapshot;
  tried: Snapshot;
  hasOldEmbeds?: boolean;
  /** Set at the first edit. */
  patched?: PatchedProcess;
}

/** The edits to one build of the app. The slow modules are loaded at the first edit. */
export class LiveEdits implements Edits {
  /** Called after each patch, by a debugger whose breakpoints must follow the edit. */
  onPatch: (context: Context) => Promise<void> = async () => {};

  private built: Program | undefined;
  private spec: BuildSpec | undefined;
  private go: Promise<Toolchain> | undefined;
  /** Under test, each package is a process. */
  private readonly processes = new WeakMap<Client, Progress>();
  private latest: Progress | undefined;
  private queue: Promise<unknown> = Promise.resolve();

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
    return (this.latest?.patched?.differences.size ?? 0) > 0;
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
    await this.onPatch(context);
    return notes.length > 0;
  }

  /** Applies the edits, and returns the notes on what that has done. */
  patch(context: Context, { mustReachAll = false, isIgnored }: EditOptions = {}): Promise<Diagnostic[]> {
    return this.inTurn(async () => {
      const progress = await this.processOf(context);
      const { now, files } = this.changedSince(progress.applied);
      progress.tried = now;
      // A file may have been saved during the last patch, and have been saved back since. Only a new comparison can tell.
      if ((files.length === 0 && !mustReachAll) || !this.built) return [];
      const { inputs } = this.built;
      const spec = this.requireSpec();
      const { compiled, embedded } = sortChanges(this.changedSince(undefined, now).files, inputs, spec.editBase);
      const patched = await this.patchedProcess(context, progress, spec);
      const changed = { compiled, embedded: embedded.filter((file) => !isIgnored?.(file)) };
      const notes = await patched.apply(changed, mustReachAll);
      Object.assign(progress, { applied: now, hasOldEmbeds: embedded.length > 0 });
      return notes;
    });
  }

  /** Makes some functions able to stop, in place of those that `owner` has asked for before. */
  prepareStops(context: Context, owner: unknown, wanted: WantedStops): Promise<PreparedStops> {
    return this.inTurn(async () => {
      const progress = await this.processOf(context);
      if (!progress.patched && wanted.files.length + wanted.functions.length === 0)
        return { versions: [], refusals: {}, running: [] };
      const patched = await this.patchedProcess(context, progress, this.requireSpec());
      return patched.prepareStops(owner, wanted, this.changedSince(progress.applied).files);
    });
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

  private requireSpec(): EditableSpec {
    const spec = this.readSpec();
    if (spec) return spec;
    const message = 'this build has no hooks, or has been removed from the cache';
    throw new NeedsRebuild(message, `${this.rebuildCommand} applies the edit`);
  }

  /** Each patch replaces the one before, so they must not overlap. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async patchedProcess({ session }: Context, progress: Progress, spec: EditableSpec): Promise<PatchedProcess> {
    const [{ PatchedProcess }, { toolchainFor }] = await Promise.all([
      import('./patched-process.ts'),
      import('../toolchain/scratch.ts'),
    ]);
    this.go ??= toolchainFor(this.project, this.selection);
    progress.patched ??= new PatchedProcess(session, await this.go, spec, this.rebuildCommand);
    return progress.patched;
  }

  private async processOf({ session }: Context): Promise<Progress> {
    const { client } = await session.connect();
    const snapshot = this.built?.snapshot ?? {};
    this.latest = this.processes.get(client) ?? { applied: snapshot, tried: snapshot };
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

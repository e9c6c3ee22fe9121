import { existsSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { packageRoot } from '../toolchain/templates.ts';
import { buildEnvironment, compareSnapshots, type Inputs, type Snapshot, takeSnapshot } from '../toolchain/freshness.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { SnippetRequest } from './request.ts';
import { Stored } from './store.ts';

/** Facts that hold for as long as some files stay as they are. Whatever is derived from them is stored by `id`. */
export interface Findings {
  id: string;
  inputs: Inputs;
  snapshot: Snapshot;
}

/** A module that go.mod requires. It has no directory if it is vendored or not yet downloaded. */
export interface Requirement {
  path: string;
  directory?: string;
  isDirect: boolean;
}

/** The toolchain and the modules, which change with go.mod and its kin. */
export interface Setup extends Findings {
  /** Such as `go1.22`. */
  language: string;
  mainModules: string[];
  requirements: Requirement[];
}

export interface KnownPackage {
  path: string;
  name: string;
  origin: 'module' | 'standard' | 'direct' | 'indirect';
  directory: string;
  files: string[];
}

/** The packages that the user can edit. */
export interface Sources extends Findings {
  packages: KnownPackage[];
}

/** What is known of the place where a snippet runs. */
export interface ModuleInfo {
  setup: Setup;
  sources: Sources;
  /** Finding the toolchain runs it, so that waits until it is needed. */
  go(): Promise<Toolchain>;
  /** Counts these packages among the sources. An import can reach where no listing does: testdata, vendor, a link. */
  watch(directories: string[]): void;
}

/** Runs no Go unless a file has changed, and then finds out again only what that file bears on. */
export async function loadModuleInfo(
  { project, tags }: Pick<SnippetRequest, 'project' | 'tags'>,
  afresh: boolean = false,
): Promise<ModuleInfo> {
  let toolchain: Promise<Toolchain> | undefined;
  const go = (): Promise<Toolchain> => {
    toolchain ??= import('../toolchain/scratch.ts').then(({ toolchainFor }) => toolchainFor(project, { tags }));
    return toolchain;
  };
  const storedSetup = new Stored<Setup>('setup', [packageRoot, project.root, tags, goOnPath(), buildEnvironment()]);
  const setup =
    (!afresh && ifUnchanged(storedSetup)) ||
    storedSetup.write(await (await import('./listing.ts')).findSetup(await go()));

  const storedSources = new Stored<Sources>('sources', setup.id);
  const sources =
    ifUnchanged(storedSources) ??
    storedSources.write(await (await import('./listing.ts')).findSources(await go(), setup, storedSources.read()));
  const watch = (directories: string[]): void => {
    const latest = storedSources.read();
    if (latest?.id !== sources.id || directories.length === 0) return;
    const inputs = { ...latest.inputs, packages: [...new Set([...latest.inputs.packages, ...directories])] };
    storedSources.write({
      ...latest,
      inputs,
      snapshot: { ...takeSnapshot(inputs, latest.snapshot), ...latest.snapshot },
    });
  };
  return { setup, sources, go, watch };
}

function ifUnchanged<Found extends Findings>(stored: Stored<Found>): Found | undefined {
  const found = stored.read();
  if (!found?.inputs || !found.snapshot) return undefined;
  const snapshot = takeSnapshot(found.inputs, found.snapshot);
  const state = compareSnapshots(found.snapshot, snapshot);
  if (state === 'touched') stored.write({ ...found, snapshot });
  return state === 'changed' ? undefined : found;
}

function goOnPath(): string | undefined {
  const found = process.env.PATH?.split(delimiter).find((directory) => existsSync(join(directory, 'go')));
  return found && realpathSync(join(found, 'go'));
}

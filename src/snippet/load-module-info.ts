import { buildContext, CacheEntry, readIfUnchanged } from '../toolchain/cache-entry.ts';
import { takeSnapshot } from '../toolchain/freshness.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { ModuleInfo, Setup, Sources } from './module-info.ts';
import type { SnippetRequest } from './request.ts';

/** Loads module information from the cache. Runs Go only for the parts whose files have changed. */
export async function loadModuleInfo(
  { project, tags }: Pick<SnippetRequest, 'project' | 'tags'>,
  ignoreCache: boolean = false,
): Promise<ModuleInfo> {
  let toolchain: Promise<Toolchain> | undefined;
  const go = (): Promise<Toolchain> => {
    toolchain ??= import('../toolchain/scratch.ts').then(({ toolchainFor }) => toolchainFor(project, { tags }));
    return toolchain;
  };
  const storedSetup = new CacheEntry<Setup>('snippet-setup', [buildContext(project), tags]);
  const setup =
    (!ignoreCache && readIfUnchanged(storedSetup)) ||
    storedSetup.write(await (await import('./listing.ts')).findSetup(await go()));

  const storedSources = new CacheEntry<Sources>('snippet-sources', setup.id);
  const sources =
    readIfUnchanged(storedSources) ??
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

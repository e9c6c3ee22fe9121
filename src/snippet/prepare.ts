/** A cached snippet needs only this file. The lexer and the rest are imported on a cache miss. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Failure } from '../language/diagnostic.ts';
import { inWorkDirectory, publish, touch } from '../toolchain/cache.ts';
import { entryPath } from '../toolchain/cache-entry.ts';
import { cacheLimit, trimCache } from '../toolchain/cache-trim.ts';
import { loadModuleInfo } from './load-module-info.ts';
import type { SnippetRequest } from './request.ts';

/** Returns the path of a snippet's binary. Unless the snippet is new or its module has changed, no Go runs. */
export async function prepareSnippet(request: SnippetRequest): Promise<string> {
  const moduleInfo = await loadModuleInfo(request);
  const { directory } = request.project;
  const key = [moduleInfo.sources.id, { ...request, project: undefined }];
  const binary = entryPath('snippet-program', key);
  if (existsSync(binary)) {
    touch(binary);
    return binary;
  }

  const limit = cacheLimit();
  const { buildSnippet } = await import('./build.ts');
  return inWorkDirectory(async (work) => {
    const output = join(work, 'snippet');
    const [{ failure, isReusable }] = await Promise.all([
      buildSnippet(request, { moduleInfo, directory, work, output }),
      new Promise(setImmediate).then(() => trimCache(limit)), // while the compiler runs
    ]);
    if (failure) throw failure;
    const destination = isReusable ? binary : entryPath('snippet-program', [key, directory]);
    publish(output, destination);
    return destination;
  });
}

/** The generated program. It is compiled too, since compiler errors can change the translation. */
export async function showSnippet(request: SnippetRequest): Promise<{ program: string; failure?: Failure }> {
  const [moduleInfo, { buildSnippet }] = await Promise.all([loadModuleInfo(request), import('./build.ts')]);
  const { directory } = request.project;
  const { program, failure } = await inWorkDirectory((work) =>
    buildSnippet(request, { moduleInfo, directory, work, output: join(work, 'snippet') }),
  );
  const formatted = await (await moduleInfo.go()).runIsolated('gofmt', [], { cwd: directory, input: program() });
  return { program: formatted.ok ? formatted.stdout : program().trim(), failure };
}

/** Lists a project's packages again, ignoring the cache. Returns how many there are. */
export async function refreshIndex(request: Pick<SnippetRequest, 'project' | 'tags'>): Promise<number> {
  const { PackageIndex } = await import('./package-index.ts');
  const index = await PackageIndex.open(await loadModuleInfo(request, true));
  return (await index.all()).length;
}

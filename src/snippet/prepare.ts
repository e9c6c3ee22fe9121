/**
 * Snippets of full Go, for `instructor go`. A snippet's tokens are sorted into a main package, its imports are
 * inferred and its shortcuts expanded; the real compiler does the rest, and the binary is cached.
 *
 * This file is the way in, and all that a repeated snippet needs. The lexer is loaded only for a new one.
 */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Failure } from '../language/diagnostic.ts';
import { inWorkDirectory, publish, touch, trimCache } from '../toolchain/cache.ts';
import { entryPath } from '../toolchain/cache-entry.ts';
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

  const { buildSnippet } = await import('./build.ts');
  return inWorkDirectory(async (work) => {
    const output = join(work, 'snippet');
    const [{ failure, isReusable }] = await Promise.all([
      buildSnippet(request, { moduleInfo: moduleInfo, directory, work, output }),
      new Promise(setImmediate).then(() => trimCache()), // while the compiler runs
    ]);
    if (failure) throw failure;
    const destination = isReusable ? binary : entryPath('snippet-program', [key, directory]);
    publish(output, destination);
    return destination;
  });
}

/** The program that a snippet becomes. It is compiled too, since the compiler has a say in what it is. */
export async function showSnippet(request: SnippetRequest): Promise<{ program: string; failure?: Failure }> {
  const [moduleInfo, { buildSnippet }] = await Promise.all([loadModuleInfo(request), import('./build.ts')]);
  const { directory } = request.project;
  const { program, failure } = await inWorkDirectory((work) =>
    buildSnippet(request, { moduleInfo: moduleInfo, directory, work, output: join(work, 'snippet') }),
  );
  const formatted = await (await moduleInfo.go()).runElsewhere('gofmt', [], { cwd: directory, input: program() });
  return { program: formatted.ok ? formatted.stdout : program().trim(), failure };
}

/** Forgets all that is known of a project's packages, and lists them again. Returns how many there are. */
export async function refreshIndex(request: Pick<SnippetRequest, 'project' | 'tags'>): Promise<number> {
  const { PackageIndex } = await import('./package-index.ts');
  const index = await PackageIndex.open(await loadModuleInfo(request, true));
  return (await index.all()).length;
}

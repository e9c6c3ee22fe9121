/**
 * Snippets of full Go, for `instructor go`. A snippet's tokens are sorted into a main package, its imports are
 * inferred and its shortcuts expanded; the real compiler does the rest, and the binary is cached.
 *
 * This file is the way in, and all that a repeated snippet needs. The lexer is loaded only for a new one.
 */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Failure } from '../language/diagnostic.ts';
import { inWorkDirectory, publish, touch, trimCache } from '../sidecar/cache.ts';
import type { SnippetRequest } from './request.ts';
import { storedPath } from './store.ts';
import { survey } from './survey.ts';

/** Returns the path of a snippet's binary. Unless the snippet is new or its module has changed, no Go runs. */
export async function prepareSnippet(request: SnippetRequest): Promise<string> {
  const surveyed = await survey(request);
  const { directory } = request.project;
  const key = [surveyed.sources.id, { ...request, project: undefined }];
  const binary = storedPath('program', key);
  if (existsSync(binary)) {
    touch(binary);
    return binary;
  }

  const { buildSnippet } = await import('./build.ts');
  return inWorkDirectory(async (work) => {
    const output = join(work, 'snippet');
    const [{ failure, isReusable }] = await Promise.all([
      buildSnippet(request, { survey: surveyed, directory, work, output }),
      new Promise(setImmediate).then(() => trimCache()), // while the compiler runs
    ]);
    if (failure) throw failure;
    const destination = isReusable ? binary : storedPath('program', [key, directory]);
    publish(output, destination);
    return destination;
  });
}

/** The program that a snippet becomes. It is compiled too, since the compiler has a say in what it is. */
export async function showSnippet(request: SnippetRequest): Promise<{ program: string; failure?: Failure }> {
  const [surveyed, { buildSnippet }] = await Promise.all([survey(request), import('./build.ts')]);
  const { directory } = request.project;
  const { program, failure } = await inWorkDirectory((work) =>
    buildSnippet(request, { survey: surveyed, directory, work, output: join(work, 'snippet') }),
  );
  const formatted = await (await surveyed.go()).runElsewhere('gofmt', [], { cwd: directory, input: program() });
  return { program: formatted.ok ? formatted.stdout : program().trim(), failure };
}

/** Forgets all that is known of a project's packages, and lists them again. Returns how many there are. */
export async function refreshIndex(request: Pick<SnippetRequest, 'project' | 'tags'>): Promise<number> {
  const { PackageIndex } = await import('./package-index.ts');
  const index = await PackageIndex.open(await survey(request, true));
  return (await index.all()).length;
}

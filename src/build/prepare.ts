// The cache of programs. A warm start needs only this file, so the pipeline and the kind are imported on a miss.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { inReusedDirectory, markInUse, publish, release } from '../toolchain/cache.ts';
import { buildContext, CacheEntry, entryPath, validate } from '../toolchain/cache-entry.ts';
import { cacheLimit, trimCache, usersOf } from '../toolchain/cache-trim.ts';
import type { BuildRequest } from './app.ts';
import type { ProgramKind } from './kind.ts';
import { type Program, storedSpec, storeSpec } from './program.ts';
import type { Reusable } from './reuse.ts';

export interface ProgramRequest<Facts>
  extends Pick<BuildRequest, 'project' | 'selection' | 'progress' | 'signal' | 'onListed'> {
  /** Whatever else the kind's plan depends on, besides the app's files. */
  key: unknown[];
  loadKind(): Promise<ProgramKind<Facts>>;
}

const storedReusable = (binary: string): CacheEntry<Reusable> => new CacheEntry('sidecar-scan', binary);

/** What this process's latest build has learnt. Reading that back would add to each restart of a development server. */
let latest: { binary: string; reusable: Reusable } | undefined;

const reusableFor = (binary: string): Reusable | undefined =>
  latest?.binary === binary ? latest.reusable : storedReusable(binary).read();

/** Returns a cached program, and builds only if something that went into the program has changed. */
export async function prepareProgram<Facts>(request: ProgramRequest<Facts>): Promise<Program<Facts>> {
  const limit = cacheLimit();
  const key = [buildContext(request.project), request.selection, ...request.key];
  const stored = new CacheEntry<Program<Facts>>('sidecar', key);
  const { value: earlier, changed = [] } = validate(stored) ?? {};
  if (earlier && changed.length === 0 && !earlier.isProvisional) {
    const files = filesOf(earlier.binary);
    for (const file of files) markInUse(file);
    if ([...files, ...earlier.needs].every(existsSync)) return earlier;
  }

  const binary = `${entryPath('sidecar', key)}-${randomBytes(4).toString('hex')}`;
  const program = await inReusedDirectory(async (work) => {
    const [{ buildProgram }, kind] = await Promise.all([import('./pipeline.ts'), request.loadKind()]);
    const output = join(work, 'sidecar');
    const reusable = earlier && !earlier.isProvisional ? reusableFor(earlier.binary) : undefined;
    const built = await buildProgram(
      kind,
      { ...request, work, output, purpose: 'console' },
      earlier && reusable && { ...earlier, reusable, changed },
      ({ spec, reusable }) => {
        for (const { file } of [storedSpec(binary), storedReusable(binary)]) markInUse(file);
        storeSpec(binary, spec);
        storedReusable(binary).write(reusable);
      },
    ).catch((error: unknown) => {
      removeReplaced(binary);
      throw error;
    });
    release(storedReusable(binary).file);
    publish(output, binary);
    latest = { binary, reusable: built.reusable };
    return { ...built.program, binary };
  });
  for (const file of filesOf(binary)) markInUse(file);
  stored.write(program);
  if (earlier?.binary.startsWith(entryPath('sidecar', key))) removeReplaced(earlier.binary);
  trimCache(limit);
  return program;
}

/** What a console needs for as long as it runs the program. The names of the plugins start with the binary's. */
const filesOf = (binary: string): string[] => [binary, storedSpec(binary).file];

/** A build that another console is still running is left for trimming to remove later. */
function removeReplaced(binary: string): void {
  rmSync(storedReusable(binary).file, { force: true });
  for (const file of [...filesOf(binary), storedReusable(binary).file]) release(file);
  if (usersOf(binary).length > 0) return;
  rmSync(storedSpec(binary).file, { force: true });
  const directory = dirname(binary);
  for (const name of existsSync(directory) ? readdirSync(directory) : []) {
    if (name.startsWith(basename(binary))) rmSync(join(directory, name), { force: true });
  }
}

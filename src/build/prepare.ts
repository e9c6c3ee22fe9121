import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { inWorkDirectory, publish, touch, trimCache } from '../toolchain/cache.ts';
import { buildContext, CacheEntry, entryPath, validate } from '../toolchain/cache-entry.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';
import type { BuildRequest } from './app.ts';
import type { Built } from './build.ts';
import type { BuildSpec } from './build-spec.ts';
import type { Selection } from './plan.ts';

/** A sidecar that is ready to launch. */
export interface Sidecar extends Omit<Built, 'spec'> {
  binary: string;
  /** Other files that it cannot be run without. */
  needs?: string[];
}

export type Compiled<Program extends Sidecar, Spec = BuildSpec> = Omit<Program, 'binary'> & { spec: Spec };

/** Stored apart from the manifest, to keep that small: every start reads it. */
const storedSpec = <Spec extends BuildSpec>(binary: string): CacheEntry<Spec> => new CacheEntry('sidecar-spec', binary);

/** How a program was built, unless a later build has replaced it. */
export const specOf = <Spec extends BuildSpec>({ binary }: Sidecar): Spec | undefined =>
  storedSpec<Spec>(binary).read();

/** Returns a cached program, and calls `build` only if something that went into it has changed. */
export async function prepareProgram<Program extends Sidecar>(
  key: unknown[],
  { project, selection, progress }: Pick<BuildRequest, 'project' | 'selection' | 'progress'>,
  build: (request: BuildRequest, earlier: Program | undefined, changed: string[]) => Promise<Compiled<Program>>,
): Promise<Program> {
  const stored = new CacheEntry<Program>('sidecar', key);
  const { value: earlier, changed = [] } = validate(stored) ?? {};
  const isWhole =
    earlier && [earlier.binary, storedSpec(earlier.binary).file, ...(earlier.needs ?? [])].every(existsSync);
  if (isWhole && changed.length === 0 && !earlier.provisional) {
    touch(earlier.binary);
    touch(storedSpec(earlier.binary).file);
    return earlier;
  }

  const binary = `${entryPath('sidecar', key)}-${randomBytes(4).toString('hex')}`;
  const program = await inWorkDirectory(async (work) => {
    const request = { project, selection, work, output: join(work, 'sidecar'), progress, purpose: 'console' as const };
    const { spec, ...built } = await build(request, earlier, changed);
    publish(request.output, binary);
    storedSpec(binary).write(spec);
    return { ...built, binary } as unknown as Program;
  });
  stored.write(program);
  if (earlier?.binary.startsWith(entryPath('sidecar', key))) removeWithPlugins(earlier.binary);
  trimCache();
  return program;
}

function removeWithPlugins(binary: string): void {
  rmSync(storedSpec(binary).file, { force: true });
  const directory = dirname(binary);
  for (const name of readdirSync(directory)) {
    if (name.startsWith(basename(binary))) rmSync(join(directory, name), { force: true });
  }
}

export function prepareSidecar(project: Project, selection: Selection, progress: Progress): Promise<Sidecar> {
  const key = [buildContext(project), selection];
  return prepareProgram<Sidecar>(key, { project, selection, progress }, async (request, earlier, changed) => {
    const { rerunBuild, buildSidecar } = await import('./build.ts');
    // If a package was left out, any edit might fix it, so do a full build.
    const spec = earlier?.notes.length === 0 && !earlier.provisional && specOf(earlier);
    const rerun = spec && (await rerunBuild(request, spec, changed));
    return rerun ? { ...earlier, spec: rerun } : buildSidecar(request);
  });
}

import { randomBytes } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { inWorkDirectory, publish, touch, trimCache } from '../toolchain/cache.ts';
import { buildContext, CacheEntry, entryPath, validate } from '../toolchain/cache-entry.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';
import type { BuildRequest, Built } from './build.ts';
import type { BuildSpec } from './build-spec.ts';
import type { Selection } from './plan.ts';

/** A sidecar that is ready to launch. */
export interface Sidecar extends Omit<Built, 'spec'> {
  binary: string;
}

interface Rebuild<Program> {
  request: BuildRequest;
  /** Where the binary will be kept. */
  binary: string;
  /** The previous build, if any, and the files that have changed since. */
  earlier: Program | undefined;
  changed: string[];
}

/** Returns a cached program, and calls `build` only if something that went into it has changed. */
export async function prepareProgram<Program extends Sidecar>(
  key: unknown[],
  { project, selection, progress }: Pick<BuildRequest, 'project' | 'selection' | 'progress'>,
  build: (rebuild: Rebuild<Program>) => Promise<Program>,
): Promise<Program> {
  const stored = new CacheEntry<Program>('sidecar', key);
  const { value: earlier, changed = [] } = validate(stored) ?? {};
  if (earlier && changed.length === 0 && !earlier.provisional && existsSync(earlier.binary)) {
    touch(earlier.binary);
    return earlier;
  }

  const binary = `${entryPath('sidecar', key)}-${randomBytes(4).toString('hex')}`;
  const program = await inWorkDirectory(async (work) => {
    const request = { project, selection, work, output: join(work, 'sidecar'), progress, purpose: 'console' as const };
    const built = await build({ request, binary, earlier, changed });
    publish(request.output, binary);
    return built;
  });
  stored.write(program);
  if (earlier?.binary.startsWith(entryPath('sidecar', key))) rmSync(earlier.binary, { force: true });
  trimCache();
  return program;
}

export function prepareSidecar(project: Project, selection: Selection, progress: Progress): Promise<Sidecar> {
  const key = [buildContext(project), selection];
  return prepareProgram<Sidecar>(
    key,
    { project, selection, progress },
    async ({ request, binary, earlier, changed }) => {
      const { rerunBuild, buildSidecar } = await import('./build.ts');
      // Stored separately, to keep the manifest small: every start reads that.
      const storedSpec = new CacheEntry<{ binary: string; spec: BuildSpec }>('sidecar-spec', key);
      const last = storedSpec.read();
      // If a package was left out, any edit might fix it, so do a full build.
      const isRepeatable =
        last && last.binary === earlier?.binary && earlier.notes.length === 0 && !earlier.provisional;
      const { spec, ...built } =
        isRepeatable && (await rerunBuild(request, last.spec, changed))
          ? { ...earlier, spec: last.spec }
          : await buildSidecar(request);
      storedSpec.write({ binary, spec });
      return { ...built, binary };
    },
  );
}

import { randomBytes } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Diagnostic } from '../language/diagnostic.ts';
import { inWorkDirectory, publish, touch, trimCache } from '../toolchain/cache.ts';
import { buildContext, CacheEntry, entryPath, validate } from '../toolchain/cache-entry.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';
import type { Built } from './build.ts';
import type { BuildSpec } from './build-spec.ts';
import type { Selection } from './plan.ts';

/** A sidecar that is ready to launch. */
export interface Sidecar {
  binary: string;
  /** What was left out, and why. */
  notes: Diagnostic[];
  /** The packages that the main package needs, which --without cannot leave out. */
  required: string[];
}

type Manifest = Omit<Built, 'spec'> & Sidecar;

/** Returns the sidecar for a project, building it only if something that went into it has changed. */
export async function prepareSidecar(project: Project, selection: Selection, progress: Progress): Promise<Sidecar> {
  const key = [buildContext(project), selection];
  const storedManifest = new CacheEntry<Manifest>('sidecar', key);
  const { value: earlier, changed = [] } = validate(storedManifest) ?? {};
  if (earlier && changed.length === 0 && !earlier.provisional && existsSync(earlier.binary)) {
    touch(earlier.binary);
    return earlier;
  }

  const { rerunBuild, buildSidecar } = await import('./build.ts');
  const binary = `${entryPath('sidecar', key)}-${randomBytes(4).toString('hex')}`;
  // Stored separately, to keep the manifest small: every start reads that.
  const storedSpec = new CacheEntry<{ binary: string; spec: BuildSpec }>('sidecar-spec', key);
  const manifest = await inWorkDirectory(async (work): Promise<Manifest> => {
    const request = { project, selection, work, output: join(work, 'sidecar'), progress, purpose: 'console' as const };
    const last = storedSpec.read();
    // If a package was left out, any edit might fix it, so do a full build.
    const isRepeatable = last && last.binary === earlier?.binary && earlier.notes.length === 0 && !earlier.provisional;
    const { spec, ...built } =
      isRepeatable && (await rerunBuild(request, last.spec, changed))
        ? { ...earlier, spec: last.spec }
        : await buildSidecar(request);
    publish(request.output, binary);
    storedSpec.write({ binary, spec });
    return { ...built, binary };
  });
  storedManifest.write(manifest);
  if (earlier?.binary.startsWith(entryPath('sidecar', key))) rmSync(earlier.binary, { force: true });
  trimCache();
  return manifest;
}

import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Diagnostic } from '../language/diagnostic.ts';
import { packageRoot } from './assets.ts';
import type { Built, Progress } from './build.ts';
import { cachePath, digest, inWorkDirectory, publish, touch, trimCache, writeWhole } from './cache.ts';
import { buildEnvironment, compareSnapshots, takeSnapshot } from './freshness.ts';
import type { Selection } from './plan.ts';
import type { Project } from './project.ts';

/** A sidecar that is ready to launch. */
export interface Sidecar {
  binary: string;
  /** What was left out, and why. */
  notes: Diagnostic[];
  /** The packages that the main package needs, which --without cannot leave out. */
  required: string[];
}

type Manifest = Built & Sidecar;

/** Returns the sidecar for a project, building it only if something that went into it has changed. */
export async function prepareSidecar(project: Project, selection: Selection, progress: Progress): Promise<Sidecar> {
  const key = digest(JSON.stringify([packageRoot, project.root, selection, buildEnvironment()]));
  const manifestFile = cachePath('builds', `${key}.json`);

  const earlier = readManifest(manifestFile);
  if (earlier && existsSync(earlier.binary)) {
    const snapshot = takeSnapshot(earlier.inputs, earlier.snapshot);
    const state = compareSnapshots(earlier.snapshot, snapshot);
    if (state === 'touched') writeWhole(manifestFile, JSON.stringify({ ...earlier, snapshot }));
    if (state !== 'changed' && !earlier.provisional) {
      touch(manifestFile);
      touch(earlier.binary);
      return earlier;
    }
  }

  const { buildSidecar } = await import('./build.ts');
  const binary = cachePath('builds', `${key}-${randomBytes(4).toString('hex')}`);
  const manifest = await inWorkDirectory(async (work): Promise<Manifest> => {
    const output = join(work, 'sidecar');
    const built = await buildSidecar({ project, selection, work, output, progress, purpose: 'console' });
    publish(output, binary);
    return { ...built, binary };
  });
  writeWhole(manifestFile, JSON.stringify(manifest));
  if (earlier?.binary.startsWith(cachePath('builds', key))) rmSync(earlier.binary, { force: true });
  trimCache();
  return manifest;
}

function readManifest(file: string): Manifest | undefined {
  try {
    const manifest = JSON.parse(readFileSync(file, 'utf8')) as Manifest;
    return manifest.binary && manifest.inputs && manifest.snapshot ? manifest : undefined;
  } catch {
    return undefined;
  }
}

import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Diagnostic } from '../language/diagnostic.ts';
import { packageRoot } from '../toolchain/templates.ts';
import type { Built } from './build.ts';
import { cachePath, digest, inWorkDirectory, publish, touch, trimCache, writeWhole } from '../toolchain/cache.ts';
import { buildEnvironment, changedFiles, compareSnapshots, takeSnapshot } from '../toolchain/freshness.ts';
import type { BuildSpec } from './build-spec.ts';
import type { Selection } from './plan.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Project } from '../toolchain/project.ts';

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
  const key = digest(JSON.stringify([packageRoot, project.root, selection, buildEnvironment()]));
  const manifestFile = cachePath('builds', `${key}.json`);

  const earlier = readManifest(manifestFile);
  const snapshot = earlier ? takeSnapshot(earlier.inputs, earlier.snapshot) : {};
  if (earlier && existsSync(earlier.binary)) {
    const state = compareSnapshots(earlier.snapshot, snapshot);
    if (state === 'touched') writeWhole(manifestFile, JSON.stringify({ ...earlier, snapshot }));
    if (state !== 'changed' && !earlier.provisional) {
      touch(manifestFile);
      touch(earlier.binary);
      return earlier;
    }
  }

  const { buildAgain, buildSidecar } = await import('./build.ts');
  const binary = cachePath('builds', `${key}-${randomBytes(4).toString('hex')}`);
  const specFile = cachePath('builds', `${key}.spec.json`); // apart from the manifest, which every start reads
  const manifest = await inWorkDirectory(async (work): Promise<Manifest> => {
    const request = { project, selection, work, output: join(work, 'sidecar'), progress, purpose: 'console' as const };
    const last = readJson<{ binary: string; spec: BuildSpec }>(specFile);
    // With a package left out, any edit may be the one that mends it.
    const isRepeatable = last && last.binary === earlier?.binary && earlier.notes.length === 0 && !earlier.provisional;
    const { spec, ...built } =
      isRepeatable && (await buildAgain(request, last.spec, changedFiles(earlier.snapshot, snapshot)))
        ? { ...earlier, snapshot, spec: last.spec }
        : await buildSidecar(request);
    publish(request.output, binary);
    writeWhole(specFile, JSON.stringify({ binary, spec }));
    return { ...built, binary };
  });
  writeWhole(manifestFile, JSON.stringify(manifest));
  if (earlier?.binary.startsWith(cachePath('builds', key))) rmSync(earlier.binary, { force: true });
  trimCache();
  return manifest;
}

function readManifest(file: string): Manifest | undefined {
  const manifest = readJson<Manifest>(file);
  return manifest?.binary && manifest.inputs && manifest.snapshot ? manifest : undefined;
}

function readJson<Content>(file: string): Content | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8')) as Content;
  } catch {
    return undefined;
  }
}

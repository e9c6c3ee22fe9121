import { join } from 'node:path';
import { hostFiles } from './files.ts';
import type { Overlay } from '../sidecar/symbol-overlay.ts';
import { isWithin } from '../toolchain/project.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { PackageGraph } from '../toolchain/packages.ts';

// Go caches a compiled package by its path, so a host inside the module is compiled once for each module.
// Overlaid on the standard library, it has one path for all of them and needs no entry in go.mod.

const path = 'instructor_host';

/** The files of the shared host, and the package to list. A Go in the module cache takes no overlay. */
export function sharedHostOverlay(go: Toolchain): { overlay: Overlay; packages: string[] } {
  const { GOROOT, GOMODCACHE } = go.settings;
  if (isWithin(GOROOT, GOMODCACHE)) return { overlay: new Map(), packages: [] };
  const files = [...hostFiles(path, { link: true })];
  return {
    overlay: new Map(files.map(([file, text]) => [join(GOROOT, 'src', path, file), text])),
    packages: [`${path}/link`],
  };
}

/** The shared host's import path, unless Go did not find it or the app imports a host of its own. */
export function usableSharedHost(graph: PackageGraph, ownHost: string): string | undefined {
  const link = graph.get(`${path}/link`);
  const importsOwn = graph.own().some((pkg) => !isWithin(pkg.ImportPath, ownHost) && pkg.Imports?.includes(ownHost));
  return link?.Standard && !link.Error && !importsOwn ? path : undefined;
}

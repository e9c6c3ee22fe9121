import { join } from 'node:path';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { tapDatabases } from './databases.ts';
import { linkPath } from './overlay.ts';
import { patchNet } from './std-patches.ts';
import { uncoveredClient } from './uncovered.ts';

export interface AdditionsRequest {
  go: Toolchain;
  graph: PackageGraph;
  /** The import paths of the packages in `graph` that the program has. */
  linked: Set<string>;
  modules: Module[];
  work: string;
  /** A sidecar that will be deployed is kept small, and gets no more of the standard library. */
  isLocal: boolean;
  /** It should be able to load plugins, if this Go can build them. */
  loads: boolean;
  /** For boot, --sandbox and --offline. It recompiles whatever imports net. */
  tapsNet: boolean;
}

/** Go turns cgo off by itself if there is no C compiler. */
export const canBuildPlugins = ({ settings }: Toolchain): boolean =>
  settings.CGO_ENABLED === '1' && ['linux', 'darwin', 'freebsd'].includes(settings.GOHOSTOS);

/**
 * Extends the host's overlay with what a console has and a service must not: the sandbox and its hooks, more packages, and
 * plugins. Returns the name of a library whose writes a sandbox would miss.
 */
export async function addConsoleParts(
  host: Overlay,
  { go, graph, linked, modules, work, isLocal, loads, tapsNet }: AdditionsRequest,
): Promise<string | undefined> {
  const packages = graph.packages.filter((pkg) => linked.has(pkg.ImportPath));
  for (const [file, text] of tapsNet ? patchNet(go, packages) : []) host.set(file, text);
  const taps = await tapDatabases(go, graph, modules, host, work);
  for (const [file, text] of taps?.overlay ?? []) host.set(file, text);

  const uncovered = taps?.unpatchedPgx ?? uncoveredClient(packages);
  const wanted = { sandboxhost: true, nettap: tapsNet, extra: isLocal, load: loads && canBuildPlugins(go) };
  const imports = [
    ...Object.entries(wanted).flatMap(([name, isWanted]) => (isWanted ? `\t_ ${goString(`${linkPath}/${name}`)}` : [])),
    ...(taps ? [`\t${goString(`${linkPath}/database`)}`] : []),
  ];
  const code = taps ? `func init() { database.Uncovered = ${goString(uncovered ?? '')} }` : '';
  host.set(join(go.settings.GOROOT, 'src', linkPath, 'additions.go'), template('link-additions', { imports, code }));
  return uncovered;
}

import { join } from 'node:path';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { tapDatabases } from './databases.ts';
import { linkPath } from './overlay.ts';

export interface AdditionsRequest {
  go: Toolchain;
  graph: PackageGraph;
  modules: Module[];
  work: string;
  /** A sidecar that will be deployed is kept small, and gets no more of the standard library. */
  isLocal: boolean;
  /** It should be able to load plugins, if this Go can build them. */
  loads: boolean;
}

/** Go turns cgo off by itself if there is no C compiler. */
export const canBuildPlugins = ({ settings }: Toolchain): boolean =>
  settings.CGO_ENABLED === '1' && ['linux', 'darwin', 'freebsd'].includes(settings.GOHOSTOS);

/** Extends the host's overlay with what a console has and a service must not: the SQL hooks, more packages, and plugins. */
export async function addConsoleParts(
  host: Overlay,
  { go, graph, modules, work, isLocal, loads }: AdditionsRequest,
): Promise<void> {
  const taps = await tapDatabases(go, graph, modules, host, work);
  const imports = [
    ...(isLocal ? [`\t_ ${goString(`${linkPath}/extra`)}`] : []),
    ...(loads && canBuildPlugins(go) ? [`\t_ ${goString(`${linkPath}/load`)}`] : []),
    ...(taps ? [`\t${goString(`${linkPath}/database`)}`] : []),
  ];
  const code = taps ? `func init() { database.Uncovered = ${goString(taps.uncovered ?? '')} }` : '';
  for (const [file, text] of taps?.overlay ?? []) host.set(file, text);
  host.set(join(go.settings.GOROOT, 'src', linkPath, 'additions.go'), template('link-additions', { imports, code }));
}

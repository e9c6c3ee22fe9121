import { join } from 'node:path';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { hasPgx, patchPgx } from './pgx-patch.ts';
import {
  noPatches,
  type PatchedPath,
  patchOverlay,
  patchStandard,
  processPackage,
  type StandardPatches,
} from './std-patches.ts';
import { type Gaps, uncoveredClient } from './uncovered.ts';

export interface AdditionsRequest {
  go: Toolchain;
  graph: PackageGraph;
  /** The import paths of the packages in `graph` that the program has. */
  linked: Set<string>;
  modules: Module[];
  work: string;
  /** A sidecar that will be deployed is kept small, and gets no more of the standard library. */
  isLocal: boolean;
  /** A console may open in it, so it takes live edits, and plugins if this Go can build them. */
  opensConsole: boolean;
  /** Have package testing report failures. */
  onFailure?: boolean;
}

export interface Additions {
  patches: StandardPatches;
  gaps: Gaps;
  /** What is lost for each patch that does not fit. */
  notes: Diagnostic[];
}

export const noAdditions: Additions = { patches: noPatches, gaps: {}, notes: [] };

const seesNoProcesses = 'the sandbox cannot see child processes, and --offline is refused';
const seesNoQueries = 'its queries cannot be seen, counted or sandboxed';
const losses: Record<PatchedPath | 'pgx', string> = {
  'database/sql': seesNoQueries,
  pgx: seesNoQueries,
  net: "boot uses the app's own ports and has no :request, the sandbox cannot see connections, and --offline is refused",
  'os/exec': seesNoProcesses,
  syscall: seesNoProcesses,
  testing: '--on-failure stops only at a panic',
};

/** Go turns cgo off by itself if there is no C compiler. */
export const canBuildPlugins = ({ settings }: Toolchain): boolean =>
  settings.CGO_ENABLED === '1' && ['linux', 'darwin', 'freebsd'].includes(settings.GOHOSTOS);

/** Extends the host's overlay with what a console has and a service must not: the sandbox and its hooks, more packages, and plugins. */
export async function addConsoleParts(host: Overlay, request: AdditionsRequest): Promise<Additions> {
  const { go, graph, linked, modules, work, isLocal, opensConsole, onFailure } = request;
  const packages = graph.packages.filter((pkg) => linked.has(pkg.ImportPath));
  const hasSql = graph.get('database/sql') !== undefined || hasPgx(graph);
  const isUnix = isLocal || process.env.GOOS !== 'windows';
  const wanted: PatchedPath[] = [
    ...(hasSql ? (['database/sql'] as const) : []),
    ...(isUnix ? (['net', processPackage(packages)] as const) : []),
    ...(onFailure ? (['testing'] as const) : []),
  ];
  const patches = await patchStandard(go, wanted, join(work, 'patches'));
  for (const [file, text] of patchOverlay(patches)) host.set(file, text);
  const failures = { ...patches.failures, pgx: await patchPgx(go, graph, modules, host, work) };
  const failed = [...wanted, 'pgx' as const].filter((name) => failures[name] !== undefined);
  const releaseOf = (name?: string): string | undefined => name && `this release of ${name}`;
  const gaps = {
    sql: releaseOf(failed.find((name) => losses[name] === seesNoQueries)) ?? uncoveredClient(packages),
    outside: releaseOf(failed.find((name) => name === 'net' || losses[name] === seesNoProcesses)),
  };

  const parts = {
    'sandbox/sandboxhost': true,
    'sandbox/nettap': isUnix,
    'packages/extra': isLocal,
    live: opensConsole,
    'packages/plugins': opensConsole && canBuildPlugins(go),
  };
  const imports = [
    ...Object.entries(parts).flatMap(([name, isWanted]) => (isWanted ? `\t_ ${goString(`${linkPath}/${name}`)}` : [])),
    ...(hasSql ? [`\t${goString(`${linkPath}/sql/sqlhost`)}`] : []),
  ];
  const code = hasSql ? `func init() { sqlhost.SetUncovered(${goString(gaps.sql ?? '')}) }` : '';
  host.set(join(go.settings.GOROOT, 'src', linkPath, 'additions.go'), template('link-additions', { imports, code }));
  return {
    patches,
    gaps,
    notes: failed.map((name) => note(`${name} could not be patched, so ${losses[name]}`, failures[name])),
  };
}

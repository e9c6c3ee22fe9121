import { join } from 'node:path';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { hasPgx, patchPgx } from './pgx-patch.ts';
import { type NoPlugins, whyNoPlugins } from './plugin-support.ts';
import type { PatchedPath } from './std-edits.ts';
import {
  httpPackages,
  noPatches,
  patchOverlay,
  patchStandard,
  processPackage,
  type StandardPatches,
} from './std-patches.ts';
import { type Gaps, hasSqlDriver, uncoveredClient } from './uncovered.ts';

/** What a console's build adds to the host. Two builds of the same packages with equal parts get the same additions. */
export interface ConsoleParts {
  /** The standard packages to patch. */
  patched: PatchedPath[];
  /** The packages of go-host/link to import. */
  imports: string[];
  /** A SQL client that no patch covers. */
  uncovered?: string;
  hasDriver: boolean;
  noPlugins?: NoPlugins;
}

export interface ConsoleUse {
  /** The import paths of the packages that the program has. */
  linked: Set<string>;
  /** A sidecar that will be deployed is kept small, and gets no more of the standard library. */
  isLocal: boolean;
  /** A console may open in the program, so the program takes live edits, and plugins if this Go can build them. */
  opensConsole: boolean;
  /** Why a program that opens a console is to have no plugins all the same. */
  withoutPlugins?: string;
  /** Have package testing report failures. */
  onFailure?: boolean;
}

export interface Additions {
  patches: StandardPatches;
  gaps: Gaps;
  /** What is lost for each patch that does not fit. */
  notes: Diagnostic[];
  /** Why the program cannot load plugins, if it cannot. */
  cannotLoad?: string;
}

export const noAdditions: Additions = { patches: noPatches, gaps: {}, notes: [] };

const seesNoProcesses = 'the sandbox cannot see child processes, and --offline is refused';
const seesNoQueries = 'its queries cannot be seen, counted or sandboxed';
const losses: Record<PatchedPath | 'pgx', string> = {
  'database/sql': seesNoQueries,
  pgx: seesNoQueries,
  net: "boot uses the app's own ports and has no :request, dev cannot make requests wait, the sandbox cannot see connections, and --offline is refused",
  'net/http': ':requests has no requests, and :calls shows no outbound HTTP',
  'net/http/internal/http2': ':requests lacks the status and the bodies of HTTP/2',
  os: 'the sandbox cannot name the files that the app changes',
  'os/exec': seesNoProcesses,
  syscall: seesNoProcesses,
  testing: '--on-failure stops only at a panic',
};

/** Chooses what a console has and a service must not: the sandbox and its patches, more packages, and plugins. */
export async function consolePartsFor(
  go: Toolchain,
  graph: PackageGraph,
  use: ConsoleUse,
  work: string,
): Promise<ConsoleParts> {
  const { linked, isLocal, opensConsole, withoutPlugins, onFailure } = use;
  const packages = graph.packages.filter((pkg) => linked.has(pkg.ImportPath));
  const hasSql = graph.get('database/sql') !== undefined || hasPgx(graph);
  const isUnix = isLocal || process.env.GOOS !== 'windows';
  const hasHttp = opensConsole && linked.has('net/http');
  const noPlugins = withoutPlugins
    ? { reason: withoutPlugins }
    : opensConsole
      ? await whyNoPlugins(go, join(work, '_probe'))
      : undefined;
  const isImported = {
    'sandbox/sandboxhost': true,
    'sandbox/nettap': isUnix,
    'http/httptap': hasHttp,
    'packages/extra': isLocal,
    live: opensConsole,
    'packages/plugins': opensConsole && !noPlugins,
  };
  return {
    patched: [
      ...(hasSql ? (['database/sql'] as const) : []),
      ...(isUnix ? (['net', 'os', processPackage(packages)] as const) : []),
      ...(hasHttp ? httpPackages(go) : []),
      ...(onFailure ? (['testing'] as const) : []),
    ],
    imports: Object.entries(isImported).flatMap(([name, isWanted]) => (isWanted ? name : [])),
    uncovered: uncoveredClient(packages),
    hasDriver: hasSqlDriver(packages),
    noPlugins,
  };
}

/** Compiles the patches, and adds the parts to `host`, which is the host's overlay. */
export async function addConsoleParts(
  host: Overlay,
  { patched, imports, uncovered, hasDriver, noPlugins }: ConsoleParts,
  { go, graph, modules, work }: { go: Toolchain; graph: PackageGraph; modules: Module[]; work: string },
): Promise<Additions> {
  const patches = await patchStandard(go, patched, join(work, 'patches'));
  const overlaid = patchOverlay(patches);
  for (const [file, text] of overlaid) host.set(file, text);
  const failures = { ...patches.failures, pgx: await patchPgx(go, graph, modules, host, work) };
  const failed = [...patched, 'pgx' as const].filter((name) => failures[name] !== undefined);
  const releaseOf = (name?: string): string | undefined => name && `this release of ${name}`;
  const gaps = {
    sql: releaseOf(failed.find((name) => losses[name] === seesNoQueries)) ?? uncovered,
    outside: releaseOf(failed.find((name) => name === 'net' || losses[name] === seesNoProcesses)),
  };

  const hasSql = patched.includes('database/sql');
  const linkDirectory = join(go.settings.GOROOT, 'src', linkPath);
  const importLines = [...imports, ...(hasSql ? ['sql/database'] : [])].map(
    (name) => `\t_ ${goString(`${linkPath}/${name}`)}`,
  );
  host.set(join(linkDirectory, 'additions.go'), template('link-additions', { imports: importLines }));
  if (hasSql) {
    const source = template('link-database', { uncovered: goString(gaps.sql ?? ''), hasDriver: String(hasDriver) });
    host.set(join(linkDirectory, 'sql/database/this_build.go'), source);
  }
  const notes = failed.map((name) => note(`${name} could not be patched, so ${losses[name]}`, failures[name]));
  if (noPlugins?.linkError)
    notes.push(
      note(`${noPlugins.reason}, so a new import or instance of a generic needs a new build`, noPlugins.linkError),
    );
  if (overlaid.size > 0)
    notes.push(note('with this Go, the first build compiles again whatever imports a patched standard package'));
  return { patches, gaps, notes, cannotLoad: noPlugins?.reason };
}

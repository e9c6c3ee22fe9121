// Takes the source as it is saved to the running app: check.ts, then plan.ts, then trees.ts, then the host.
import { dirname } from 'node:path';
import { type Context, NeedsRebuild } from '../console/command.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import type { SavedFile } from '../language/saved-file.ts';
import type { Source } from '../language/source.ts';
import type { EditedDeclaration, PatchReport } from '../protocol/live.ts';
import { plainName } from '../render/call.ts';
import { displayPath, someOf } from '../render/text.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { ChangedFiles } from './changed-files.ts';
import { checkEdit, type EditableSpec } from './check.ts';
import type { Obstacle } from './facts.ts';
import { type Difference, type Plan, type Planned, planEdit } from './plan.ts';
import { treesOf } from './trees.ts';

const maxRefusals = 20;

export interface PatchRequest {
  go: Toolchain;
  spec: EditableSpec & { stops?: StopsSpec };
  /** The files that differ from those of the build. */
  changed: ChangedFiles;
  /** Refuse an edit that would leave any of the app as it was. */
  mustReachAll: boolean;
  /** What the app has from the last patch. */
  earlier: Map<string, Difference>;
  /** The command that builds and restarts the app. */
  rebuildCommand: string;
}

/** Returns what now differs from the build, and the notes on what this patch has done. */
export async function patchApp(
  { session }: Context,
  request: PatchRequest,
): Promise<{ differences: Map<string, Difference>; notes: Diagnostic[] }> {
  const { go, spec, changed, earlier, rebuildCommand, mustReachAll } = request;
  const { packages, files, obstacles } = await checkEdit(go, spec, changed.compiled).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error;
    // go/types does not know what C declares, so there the compiler must judge.
    if (mustReachAll && usesCgo(spec, changed.compiled)) throw new NeedsRebuild('a package with C code has changed');
    throw new Failure([...error.diagnostics, note('the app still runs the old code')]);
  });
  const explain = ({ message, file = '', offset = 0 }: Obstacle): Diagnostic => ({
    severity: 'error',
    message,
    place: files.get(file)?.place(offset),
  });
  const refuseIfAny = (reasons: Diagnostic[]): void => {
    const advice = note(
      `that needs a new build, so nothing was applied; ${rebuildCommand} builds it and restarts the app${session.changes.isSandboxed ? ', which rolls back the sandbox' : ''}`,
    );
    if (reasons.length > 0) throw new NeedsRebuild([...reasons.slice(0, maxRefusals), advice]);
  };

  const plan = planEdit(packages);
  refuseIfAny([...obstacles, ...plan.obstacles].map(explain));
  const { declarations, sources, unparsed } = parseAll(plan.declarations, files);
  refuseIfAny(unparsed);

  const { differences } = plan;
  const all = new Map([...earlier, ...differences]);
  const changedKeys = [...all.keys()].filter((key) => earlier.get(key)?.digest !== differences.get(key)?.digest);
  const names: Names = (keys) => someOf(keys.flatMap((key) => all.get(key)?.name ?? []));
  const hadStops = losingStops(changedKeys, differences, request);
  if (mustReachAll && changed.embedded.length > 0) refuseIfAny([explain({ message: embeddedMessage(changed) })]);
  if (mustReachAll && hadStops.length > 0)
    refuseIfAny([explain({ message: `${names(hadStops)} can stop only if it is compiled` })]);
  const report = await session.askHooks('patch', {
    declarations,
    replaced: [...differences].flatMap(([key, { declaration }]) => (declaration.isNew ? [] : key)),
    outdated: plan.outdated.map(({ obstacle: _, ...literal }) => literal),
    changed: changedKeys,
    mustReachAll,
  });
  refuseIfAny([
    ...(report.failures ?? []).map(({ index, fault: { message, span, hint } }) =>
      cannotRun(plan.declarations[index], { message, hint, place: span && sources[index]?.place(span) }),
    ),
    ...[...obstaclesIn(report, plan), ...(mustReachAll ? unreachedIn(report, names) : [])].map(explain),
  ]);
  return {
    differences,
    notes: [
      ...appliedNote(changedKeys, differences, earlier, names),
      ...limitNotes({ ...report, hadStops }, names, request),
    ],
  };
}

/** Lists some functions, given their keys. */
type Names = (keys: string[]) => string;

const usesCgo = ({ editBase }: EditableSpec, files: string[]): boolean =>
  editBase.packages.some(
    ({ Dir, CgoFiles = [] }) => CgoFiles.length > 0 && files.some((file) => dirname(file) === Dir),
  );

const embeddedMessage = ({ embedded }: ChangedFiles): string =>
  `${someOf(embedded.map(displayPath), 3)} ${embedded.length > 1 ? 'are' : 'is'} embedded`;

function cannotRun(declaration: Planned | undefined, reason: Omit<Diagnostic, 'severity'>): Diagnostic {
  const message = `${plainName(declaration?.name ?? '')} cannot be edited live: ${reason.message}`;
  return { ...reason, severity: 'error', message };
}

function parseAll(
  planned: Planned[],
  files: Map<string, SavedFile>,
): { declarations: EditedDeclaration[]; sources: Source[]; unparsed: Diagnostic[] } {
  const [declarations, sources, unparsed]: [EditedDeclaration[], Source[], Diagnostic[]] = [[], [], []];
  for (const declaration of planned) {
    const lines = files.get(declaration.in.file)?.lines(declaration.start, declaration.end);
    try {
      if (lines) sources[declarations.push(treesOf(declaration, lines)) - 1] = lines.source;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      unparsed.push(...error.diagnostics.map(({ message, place }) => cannotRun(declaration, { message, place })));
    }
  }
  return { declarations, sources, unparsed };
}

function obstaclesIn({ unhooked = [], inUse = [] }: PatchReport, { differences, outdated }: Plan): Obstacle[] {
  return [
    ...unhooked
      .flatMap((key) => differences.get(key) ?? [])
      .map(({ name, declaration, offset }) => ({
        message: `${name} was compiled with no hook`,
        file: declaration.in.file,
        offset,
      })),
    ...outdated.flatMap(({ key, obstacle }) =>
      obstacle && inUse.includes(key)
        ? { ...obstacle, message: `${obstacle.message}, and the app may hold one from before` }
        : [],
    ),
  ];
}

function unreachedIn({ atStartUp = [], running = [] }: PatchReport, names: Names): Obstacle[] {
  return [
    ...(atStartUp.length > 0 ? [{ message: `${names(atStartUp)} ran at start-up` }] : []),
    ...(running.length > 0 ? [{ message: `${names(running)} was edited while it ran` }] : []),
  ];
}

/** The functions that could stop until this edit. */
function losingStops(keys: string[], differences: Map<string, Difference>, { earlier, spec }: PatchRequest): string[] {
  const canStop = new Set(
    spec.stops?.outlines.flatMap(({ functions }) => functions.map(({ name }) => plainName(name))),
  );
  return keys.filter((key) => !earlier.has(key) && canStop.has(differences.get(key)?.name ?? ''));
}

function appliedNote(
  keys: string[],
  differences: Map<string, Difference>,
  earlier: Map<string, Difference>,
  names: Names,
): Diagnostic[] {
  const verbOf = (key: string): string => {
    const [now, before] = [differences.get(key), earlier.get(key)];
    if (!now) return before?.declaration.isNew ? 'removed' : 'restored';
    return now.declaration.isNew && !before ? 'added' : 'patched';
  };
  const applied = ['patched', 'added', 'restored', 'removed'].flatMap((verb) => {
    const some = keys.filter((key) => verbOf(key) === verb);
    return some.length > 0 ? `${verb} ${names(some)}` : [];
  });
  return applied.length > 0 ? [note(applied.join('; '))] : [];
}

function limitNotes(
  { atStartUp = [], running = [], inRequests = [], stubbed = [], hadStops }: PatchReport & { hadStops: string[] },
  names: Names,
  { changed, rebuildCommand, mustReachAll }: PatchRequest,
): Diagnostic[] {
  const underWay = mustReachAll ? [] : [...running, ...inRequests];
  const limits: [string[], string][] = [
    [underWay, `a call of ${names(underWay)} is running now, and keeps its old body`],
    [
      atStartUp,
      `${names(atStartUp)} ran at start-up, and the edit cannot reach what was done then; ${rebuildCommand} can`,
    ],
    [stubbed, `the edit does not run while ${names(stubbed)} is stubbed or skipped`],
    [hadStops, `edited code cannot stop, so ${names(hadStops)} has no marks or breakpoints until ${rebuildCommand}`],
    [changed.embedded, `${embeddedMessage(changed)}, and the app has the old copy until ${rebuildCommand}`],
  ];
  return limits.flatMap(([some, message]) => (some.length > 0 ? note(message) : []));
}

// Gives the host a checked edit: plan.ts and stops.ts, then trees.ts.

import type { Session } from '../console/session.ts';
import { runtimeOutline } from '../instrument/rewrite.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import type { SavedFile } from '../language/saved-file.ts';
import type { Source } from '../language/source.ts';
import type { EditedDeclaration, Patch, PatchReport } from '../protocol/live.ts';
import { plainName } from '../render/call.ts';
import { someOf } from '../render/text.ts';
import type { CheckedEdit } from './check.ts';
import { lostLiterals } from './closures.ts';
import type { Obstacle } from './facts.ts';
import { type History, type Plan, type Planned, withPatch } from './plan.ts';
import { type FileVersion, type ForStops, isIn, planStops, versionsOf } from './stops.ts';
import { treesOf } from './trees.ts';

export interface PatchRequest extends Pick<Patch, 'changed' | 'mustReachAll' | 'isAccepted'> {
  checked: CheckedEdit;
  plan: Plan;
  history: History;
  /** The keys of the functions that are to be able to stop. */
  stoppable: string[];
}

export interface PatchOutcome {
  /** Why nothing was applied. It is empty if the patch was. */
  obstacles: Diagnostic[];
  report: PatchReport;
  history: History;
  versions: FileVersion[];
  /** Why the evaluator cannot run some of `stoppable`, by key. */
  refusals: Record<string, string>;
}

/** A declaration that the evaluator cannot run. */
interface Unfit {
  declaration: Planned;
  reason: Omit<Diagnostic, 'severity'>;
}

export const explain = ({ message, file = '', offset = 0 }: Obstacle, files: Map<string, SavedFile>): Diagnostic => ({
  severity: 'error',
  message,
  place: files.get(file)?.place(offset),
});

/** A function that is wanted only for its stops never keeps an edit from being applied. It is left out instead. */
export async function sendPatch(session: Session, request: PatchRequest): Promise<PatchOutcome> {
  const { checked, plan, history, stoppable, ...options } = request;
  const versions = versionsOf(checked.packages, checked.files, plan);
  const refusals: Record<string, string> = {};
  for (;;) {
    const wanted = stoppable.filter((key) => !(key in refusals));
    const forStops = planStops(checked.packages, plan, wanted);
    const planned = [...plan.declarations, ...forStops.declarations];
    const { declarations, sources, unfit } = parseAll(planned, checked.files);
    const patch = { ...patchFor(plan, forStops, versions), declarations, ...options };
    const report = unfit.length > 0 ? {} : await session.askHooks('patch', patch);
    for (const { index, fault } of report.failures ?? []) {
      const [declaration, { message, hint, span }] = [planned[index], fault];
      if (declaration)
        unfit.push({ declaration, reason: { message, hint, place: span && sources[index]?.place(span) } });
    }

    const optional = unfit.filter(({ declaration }) => forStops.declarations.includes(declaration));
    const whyNot = (key: string): string | undefined =>
      report.unhooked?.includes(key) && !plan.differences.has(key)
        ? 'it was compiled with no hook'
        : optional.find(({ declaration }) => isIn(key, declaration))?.reason.message;
    const refused = wanted.filter(whyNot);
    for (const key of refused) refusals[key] = whyNot(key) ?? '';
    if (refused.length > 0) continue;

    const obstacles = [
      ...unfit.map(cannotRun),
      ...obstaclesIn(report, plan).map((each) => explain(each, checked.files)),
    ];
    const after = withPatch(history, plan.declarations, forStops.declarations);
    return { obstacles, report, history: after, versions, refusals };
  }
}

function patchFor(
  { declarations, differences, removed, outdated }: Plan,
  forStops: ForStops,
  versions: FileVersion[],
): Omit<Patch, 'declarations' | 'changed'> {
  const planned = [...declarations, ...forStops.declarations];
  const outlines = versions.flatMap(({ outline }) =>
    planned.some((each) => each.in.file === outline.file) ? [[outline.file, runtimeOutline(outline)]] : [],
  );
  const patched = [...differences].flatMap(([key, { change }]) =>
    change === 'patched' ? { hook: key, body: key } : [],
  );
  const replaced = [...patched, ...forStops.replaced];
  const hooks = replaced.map(({ hook }) => hook);
  const lost = [
    ...planned.map((each): Names => [each.package, each.compiled ? lostLiterals(each.compiled, each, hooks) : []]),
    ...removed.map((each): Names => [each.package, lostLiterals(each, undefined, [each.key])]),
  ];
  return {
    outlines: Object.fromEntries(outlines),
    replaced,
    removed: byPackage(removed.map((each) => [each.package, each.names])),
    lostLiterals: byPackage(lost),
    outdated: outdated.map(({ key, version, parent, lifetime }) => ({ key, version, parent, lifetime })),
  };
}

type Names = [path: string, names: string[]];

function byPackage(lists: Names[]): Record<string, string[]> {
  const merged: Record<string, string[]> = {};
  for (const [path, names] of lists) merged[path] = [...(merged[path] ?? []), ...names];
  return merged;
}

function parseAll(
  planned: Planned[],
  files: Map<string, SavedFile>,
): { declarations: EditedDeclaration[]; sources: Source[]; unfit: Unfit[] } {
  const [declarations, sources, unfit]: [EditedDeclaration[], Source[], Unfit[]] = [[], [], []];
  for (const declaration of planned) {
    const saved = files.get(declaration.in.file);
    try {
      if (declaration.isGeneric || !saved) throw new Failure('it is generic');
      const { sent, source } = treesOf(declaration, saved);
      declarations.push(sent);
      sources.push(source);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      unfit.push(...error.diagnostics.map(({ message, place }) => ({ declaration, reason: { message, place } })));
    }
  }
  return { declarations, sources, unfit };
}

const cannotRun = ({ declaration, reason }: Unfit): Diagnostic => ({
  ...reason,
  severity: 'error',
  message: `${plainName(declaration.name)} cannot be edited live: ${reason.message}`,
});

function obstaclesIn({ unhooked = [], inUse = [], losingStubs = [] }: PatchReport, plan: Plan): Obstacle[] {
  const stubbed = someOf(losingStubs.map(plainName));
  return [
    ...unhooked
      .flatMap((key) => plan.differences.get(key) ?? [])
      .map(({ name, file, offset }) => ({ message: `${name} was compiled with no hook`, file, offset })),
    ...inUse.flatMap((index) => plan.outdated[index] ?? []),
    ...(stubbed ? [{ message: `the stub of ${stubbed} would be lost, and its code may run all the same` }] : []),
  ];
}

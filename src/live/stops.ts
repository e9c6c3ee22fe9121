// Any function that has a hook can stop, if the evaluator runs it. This is what a debugger asks for that, and what it gets.
import { bodyOf, type FunctionPlace, type Outline } from '../instrument/outline.ts';
import type { SavedFile } from '../language/saved-file.ts';
import type { Patch } from '../protocol/live.ts';
import { digest } from '../toolchain/cache.ts';
import { literalsOf, misfit, sameIn, twinsOf } from './closures.ts';
import { type Declaration, declarationsOf, type EditedPackage, type FunctionFacts } from './facts.ts';
import type { Plan, Planned } from './plan.ts';

export interface WantedFunction extends FunctionPlace {
  key: string;
  /** It is for a breakpoint, so a development server may restart the app if the evaluator cannot run the function. */
  mayRebuild?: boolean;
  /** The same holds if a call is running, since that call could yet reach the breakpoint. */
  isInRunningCalls?: boolean;
}

export interface WantedStops {
  /** Files to outline, besides those that are edited. */
  files: string[];
  functions: WantedFunction[];
}

/** A file as the app runs it. */
export interface FileVersion {
  outline: Outline;
  source: string;
  /** An entry for each function of the outline. */
  functions: {
    /** Its own key, or its parent's if it is called where it stands. It is empty if the function has no hook. */
    key: string;
    /** Where the body of the compiled function starts, if that has the same code. */
    compiledBody?: number;
  }[];
}

export interface PreparedStops {
  versions: FileVersion[];
  /** Why the evaluator cannot run some of the wanted functions, by key. */
  refusals: Record<string, string>;
  /** Of the functions that were not wanted before, the keys of those that are running outside a request. */
  running: string[];
  /** A development server is compiling the functions that are refused or running. */
  isRebuilding?: boolean;
}

export const isMissedByRunningCall = ({ key, isInRunningCalls }: WantedFunction, { running }: PreparedStops): boolean =>
  isInRunningCalls === true && running.includes(key);

export const isIn = (key: string, declaration: Declaration): boolean => `${key}/`.startsWith(`${declaration.key}/`);

/** The compiled functions whose code is that of `fn`. */
function compiledTwins(fn: FunctionFacts, compiled: Declaration | undefined): FunctionFacts[] {
  const same = sameIn(compiled, fn);
  if (same) return same.digest === fn.digest ? [same] : [];
  return compiled ? twinsOf(fn, literalsOf(compiled)) : [];
}

export interface ForStops {
  /** Those that the plan does not have already. */
  declarations: Planned[];
  replaced: Patch['replaced'];
}

/** What a patch needs besides its plan, so that some functions can stop. */
export function planStops(packages: EditedPackage[], plan: Plan, keys: string[]): ForStops {
  const compiled = declarationsOf(packages, 'before');
  const forStops: ForStops = { declarations: [], replaced: [] };
  for (const now of declarationsOf(packages, 'after').values()) {
    const wanted = now.functions.filter(({ key }) => keys.includes(key) && !plan.differences.has(key));
    const old = compiled.get(now.key);
    if (wanted.length > 0 && !plan.declarations.some(({ key }) => key === now.key))
      forStops.declarations.push({ ...now, compiled: old });
    for (const fn of wanted) {
      const hooks = compiledTwins(fn, old).filter((twin) => !misfit(twin, fn, true) && !plan.differences.has(twin.key));
      forStops.replaced.push(...hooks.map(({ key }) => ({ hook: key, body: fn.key })));
    }
  }
  return forStops;
}

export function versionsOf(packages: EditedPackage[], files: Map<string, SavedFile>, plan: Plan): FileVersion[] {
  const compiled = declarationsOf(packages, 'before');
  return packages.flatMap(({ after }) =>
    (after?.files ?? []).flatMap(({ file, outline, declarations }): FileVersion | [] => {
      const source = files.get(file)?.bytes.toString();
      if (!outline || source === undefined) return [];
      const byBody = new Map<number, FileVersion['functions'][number]>();
      for (const { key, functions } of declarations) {
        const old = compiled.get(key);
        for (const fn of functions.filter((each) => each.key !== '')) {
          const [twin] = old?.in.file === file && !plan.differences.has(fn.key) ? compiledTwins(fn, old) : [];
          const twinParts = twin && old ? partsOf(twin, old.functions) : [];
          for (const [n, part] of partsOf(fn, functions).entries())
            byBody.set(part.body, { key: fn.key, compiledBody: twinParts[n]?.body });
        }
      }
      const functions = outline.functions.map((fn) => byBody.get(bodyOf(fn)) ?? { key: '' });
      return { outline: { ...outline, version: digest(source) }, source, functions };
    }),
  );
}

/** A function, and the literals in it that are called where they stand. */
const partsOf = (fn: FunctionFacts, all: FunctionFacts[]): FunctionFacts[] => [
  fn,
  ...all.filter(({ key, parent }) => key === '' && parent === fn.key),
];

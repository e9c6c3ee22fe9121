// Compares the source with what was compiled, and decides what a patch must hold. No I/O.
//
// A difference is applied only if it is of a kind that is known to be exact. Any other is an obstacle.
import { plainName } from '../render/call.ts';
import { displayPath } from '../render/text.ts';
import { literalsOf, misfit, type Outdated, outdatedLiterals, sameIn, versionOf } from './closures.ts';
import { type Declaration, declarationsOf, type EditedPackage, type FunctionFacts, type Obstacle } from './facts.ts';

/** A declaration that the evaluator must compile. */
export interface Planned extends Declaration {
  /** Absent if the declaration is new. */
  compiled?: Declaration;
}

/** A function, constant or variable that differs from the compiled program. */
export interface Difference {
  name: string;
  change: 'patched' | 'added' | 'removed';
  /** It tells one edit from the next. */
  digest: string;
  file?: string;
  offset?: number;
}

export interface Plan {
  declarations: Planned[];
  /** By key. Those that are patched are replaced through their hooks. */
  differences: Map<string, Difference>;
  removed: Declaration[];
  outdated: (Outdated & Obstacle)[];
  obstacles: Obstacle[];
}

/** What the evaluator of a process has been given. Values that were made by that code may still be in use. */
export interface History {
  /** The declarations of the latest patch. */
  latest: Planned[];
  /** Those of any patch, if they could have left something behind. */
  all: Planned[];
}

export const noHistory: History = { latest: [], all: [] };

const digestOf = ({ digest, functions }: Declaration): string => [digest, ...functions.map((fn) => fn.digest)].join();

/** `unchanged` are the declarations that were sent only so that they can stop. */
export function withPatch({ all }: History, latest: Planned[], unchanged: Planned[]): History {
  const leavesClosures = (each: Planned): boolean => literalsOf(each).some(({ lifetime }) => lifetime !== 'call');
  const leavesValues = (each: Planned): boolean =>
    !each.compiled || Boolean(each.localTypes ?? each.functionValues) || leavesClosures(each);
  const kept = [...all, ...latest.filter(leavesValues), ...unchanged.filter(leavesClosures)];
  const distinct = new Map(kept.map((each) => [each.key + digestOf(each), each]));
  return { latest, all: [...distinct.values()] };
}

const nouns = { func: 'function', method: 'method', var: 'variable', const: 'constant', type: 'type' };

const obstacleAt = (declaration: Declaration | undefined, message: string): Obstacle => ({
  message,
  file: declaration?.in.file,
  offset: declaration?.at,
});

export function planEdit(packages: EditedPackage[], history: History): Plan {
  const obstacles = packages.flatMap(packageObstacles);
  const plan: Plan = { declarations: [], differences: new Map(), removed: [], outdated: [], obstacles };
  const [compiled, saved] = [declarationsOf(packages, 'before'), declarationsOf(packages, 'after')];
  for (const now of saved.values()) {
    const old = compiled.get(now.key);
    if (old) compareDeclaration(plan, { ...now, compiled: old }, old, history);
    else addDeclaration(plan, now, history);
  }
  for (const old of compiled.values()) if (!saved.has(old.key)) removeDeclaration(plan, old);

  const added = plan.declarations.filter((each) => !each.compiled);
  const asValues = new Set([...compiled.values(), ...history.all].flatMap(({ functionValues = [] }) => functionValues));
  const checkLeftBehind = (old: Declaration, isCompiled: boolean): void => {
    const now = saved.get(old.key);
    const successors = [...(now ? [now] : []), ...added]; // its code may have moved to a new function
    const outdated = [
      ...outdatedFunction(old, now, asValues.has(old.key), isCompiled),
      ...outdatedLiterals(old, now, (now ? [now] : added).flatMap(literalsOf), isCompiled),
    ];
    plan.outdated.push(...outdated.map((each) => ({ ...each, ...obstacleAt(now, each.message) })));
    plan.obstacles.push(...localTypeObstacles(old, successors));
  };
  for (const old of compiled.values()) checkLeftBehind(old, true);
  for (const old of history.all) checkLeftBehind(old, false);
  return plan;
}

/** The differences that are in no one declaration. imports.ts has those of the imports. */
function packageObstacles({ path, before, after }: EditedPackage): Obstacle[] {
  if (!before || !after) return [];
  const messages = after.files.flatMap(({ file, directives, packageName }) => {
    const old = before.files.find((each) => each.file === file);
    if (old && old.packageName !== packageName) return `the package clause of ${displayPath(file)} has changed`;
    const isSame = directives === (old?.directives ?? '');
    return isSame ? [] : `a //go: line or the C code of ${displayPath(file)} has changed`;
  });
  const inBoth = (order: string[], other: string[]): string => order.filter((name) => other.includes(name)).join();
  if (inBoth(before.initOrder, after.initOrder) !== inBoth(after.initOrder, before.initOrder))
    messages.push(`the variables of ${path} are now initialised in another order`);
  return messages.map((message) => ({ message }));
}

/** A function such as init, of which a package may have many. */
const isUnnamed = ({ key }: Declaration): boolean => /@.*#\d+$/.test(key);

function addDeclaration(plan: Plan, now: Declaration, { latest }: History): void {
  const name = plainName(now.name);
  const isOtherVariable = (earlier: Planned): boolean =>
    earlier.kind === 'var' &&
    earlier.package === now.package &&
    earlier.names.some((each) => each !== '_' && now.names.includes(each)) &&
    earlier.digest !== now.digest;
  const whyNot = whyNotAdded(now);
  if (whyNot) {
    plan.obstacles.push(obstacleAt(now, `${name} is ${whyNot}`));
  } else if (now.kind === 'var' && latest.some(isOtherVariable)) {
    plan.obstacles.push(obstacleAt(now, `the variable ${name} has changed`));
  } else {
    plan.differences.set(now.key, { name, change: 'added', digest: digestOf(now) });
    plan.declarations.push(now);
  }
}

function whyNotAdded(now: Declaration): string | undefined {
  const { kind, isGeneric, isPure, hidesName, functions } = now;
  if (kind === 'method' || kind === 'type') return `a new ${nouns[kind]}`;
  if (hidesName) return 'new, and hides a name that compiled code may use';
  if (kind === 'var' && !isPure) return 'a new variable, and only a start can give it its value';
  if (isGeneric) return 'a new generic function';
  return kind === 'func' && (isUnnamed(now) || functions.length === 0)
    ? 'a new function that only a build can add'
    : undefined;
}

function removeDeclaration(plan: Plan, old: Declaration): void {
  const name = plainName(old.name);
  if (old.kind !== 'func' || isUnnamed(old) || old.hidesName || old.functions.length === 0 || name === 'main.main') {
    plan.obstacles.push({ message: `the ${nouns[old.kind]} ${name} has been removed` });
  } else {
    plan.differences.set(old.key, { name, change: 'removed', digest: '' });
    plan.removed.push(old);
  }
}

function compareDeclaration(plan: Plan, now: Planned, old: Declaration, history: History): void {
  const name = plainName(now.name);
  if (old.kind !== now.kind || old.digest !== now.digest) {
    const what = now.parametersStart && old.parametersStart ? 'signature of' : nouns[old.kind];
    plan.obstacles.push(obstacleAt(now, `the ${what} ${name} has changed`));
  } else if (compareFunctions(plan, now, old)) {
    plan.declarations.push(now);
    if (now.isGeneric)
      plan.obstacles.push(obstacleAt(now, `${name} is generic, and only the compiler makes its instances`));
  } else if (history.all.some((earlier) => earlier.key === now.key && hasOtherLiterals(earlier, now))) {
    plan.declarations.push(now); // an edit has been taken back, and its closures need the bodies that they now have
  }
}

const hasOtherLiterals = (earlier: Declaration, now: Declaration): boolean =>
  literalsOf(earlier).some((literal) => (sameIn(now, literal) ?? literal).wholeDigest !== literal.wholeDigest);

/** Returns whether any has changed. A literal that its hook cannot replace is made anew by the function around it. */
function compareFunctions(plan: Plan, now: Declaration, compiled: Declaration): boolean {
  /** The digests of the literals that each function must make anew. */
  const remade = new Map<string, string>();
  let hasChanged = false;
  const innermostFirst = now.functions.filter(({ key }) => key !== '').reverse();
  for (const fn of innermostFirst) {
    const [old, name, digest] = [sameIn(compiled, fn), plainName(fn.name), fn.digest + (remade.get(fn.key) ?? '')];
    if (old?.digest === digest) continue;
    hasChanged = true;
    const reason = old ? misfit(old, fn, true) : 'is new';
    const place = { file: now.in.file, offset: fn.start };
    if (!reason) plan.differences.set(fn.key, { name, change: 'patched', digest, ...place });
    else if (fn.parent) remade.set(fn.parent, (remade.get(fn.parent) ?? '') + digest);
    else plan.obstacles.push({ message: `${name} ${reason}`, ...place });
  }
  return hasChanged;
}

/** A plain function that is gone, or that an earlier edit added with another signature. */
function outdatedFunction(
  old: Declaration,
  now: Declaration | undefined,
  isUsedAsValue: boolean,
  isCompiled: boolean,
): Outdated[] {
  const fn: FunctionFacts | undefined = old.functions[0];
  if (old.kind !== 'func' || !fn || now?.digest === old.digest) return [];
  const message = `${plainName(old.name)} has been ${now ? 'changed' : 'removed'}, and the app may hold it as a value`;
  const version = isCompiled ? undefined : versionOf(fn);
  return [{ key: old.key, lifetime: isUsedAsValue ? 'passed' : 'call', message, version }];
}

/** A type that takes the place of another is not the type of the values that are left from before. */
function localTypeObstacles(old: Declaration, successors: Declaration[]): Obstacle[] {
  const idsOf = ({ localTypes = [] }: Declaration): string[] => localTypes.map(({ id }) => id);
  const remaining = successors.flatMap(idsOf);
  if (idsOf(old).every((id) => remaining.includes(id))) return [];
  const hasNewType = (each: Declaration): boolean => idsOf(each).some((id) => !idsOf(old).includes(id));
  const successor = successors.filter(hasNewType).find((each) => old.comparesLocalType || each.comparesLocalType);
  const message = `a type that ${plainName(old.name)} declares has changed or moved, and values from before would not have the new type`;
  return successor ? [obstacleAt(successor, message)] : [];
}

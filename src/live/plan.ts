// Compares the source with what was compiled, and decides what a patch must hold. No I/O.
import type { OutdatedLiteral } from '../protocol/live.ts';
import { plainName } from '../render/call.ts';
import { displayPath } from '../render/text.ts';
import type { DeclarationFacts, EditedPackage, FileFacts, FunctionFacts, Obstacle } from './facts.ts';

/** A declaration that the evaluator must compile. */
export interface Planned extends DeclarationFacts {
  package: string;
  in: FileFacts;
  isNew: boolean;
}

/** A function or constant that differs from the compiled one. */
export interface Difference {
  name: string;
  /** It tells one edit from the next. */
  digest: string;
  declaration: Planned;
  offset: number;
}

export interface Plan {
  declarations: Planned[];
  /** By key. Those whose declaration is not new are replaced through their hooks. */
  differences: Map<string, Difference>;
  outdated: (OutdatedLiteral & { obstacle?: Obstacle })[];
  obstacles: Obstacle[];
}

const nouns = { func: 'function', method: 'method', var: 'variable', const: 'constant', type: 'type' };

export function planEdit(packages: EditedPackage[]): Plan {
  const plan: Plan = { declarations: [], differences: new Map(), outdated: [], obstacles: [] };
  for (const { path, before, after } of packages) {
    const compiled = new Map(
      before?.flatMap(({ declarations }) => declarations.map((each) => [each.key, each] as const)),
    );
    for (const file of after ?? []) {
      if (file.directives !== (before?.find((old) => old.file === file.file)?.directives ?? ''))
        plan.obstacles.push({ message: `a //go: line or the C code of ${displayPath(file.file)} has changed` });
      for (const facts of file.declarations) {
        const old = compiled.get(facts.key);
        compiled.delete(facts.key);
        addDeclaration(plan, { ...facts, package: path, in: file, isNew: !old }, old);
      }
    }
    for (const { kind, name } of compiled.values())
      plan.obstacles.push({ message: `the ${nouns[kind]} ${plainName(name)} has been removed` });
  }
  return plan;
}

function addDeclaration(plan: Plan, now: Planned, old: DeclarationFacts | undefined): void {
  const name = plainName(now.name);
  const refuse = (message: string): void => void plan.obstacles.push({ message, file: now.in.file, offset: now.at });
  const whyNot = old ? undefined : whyNotAdded(now);
  if (whyNot) {
    refuse(`${name} is ${whyNot}`);
  } else if (!old) {
    const digest = [now.digest, ...now.functions.map((fn) => fn.digest)].join();
    plan.differences.set(now.key, { name, digest, declaration: now, offset: now.at });
    plan.declarations.push(now);
  } else if (old.kind !== now.kind || old.digest !== now.digest) {
    refuse(`the ${now.parametersStart ? 'signature of' : nouns[now.kind]} ${name} has changed`);
  } else if (addFunctions(plan, now, old)) {
    plan.declarations.push(now);
    if (now.isGeneric) refuse(`${name} is generic, and only the compiler makes its instances`);
    else if (now.marks > old.marks) refuse(`${name} has a new mark, and only compiled code can stop`);
    else if (now.comparesLocalType && old.comparesLocalType)
      refuse(
        `${name} declares a type that it asserts or uses as a key, and values from before the edit would not have that type`,
      );
  }
}

function whyNotAdded({ kind, key, isGeneric, isPredeclared, functions, marks }: DeclarationFacts): string | undefined {
  if (kind !== 'func' && kind !== 'const') return `a new ${nouns[kind]}`;
  if (isPredeclared) return 'new, and hides a name that compiled code may use';
  if (kind === 'const') return undefined;
  if (isGeneric) return 'a new generic function';
  if (marks > 0) return 'new and has a mark, and only compiled code can stop';
  return /@.*#\d+$/.test(key) || functions.length === 0 ? 'a new function that only a build can add' : undefined;
}

/** Why the hook of a compiled function cannot run its new body. */
function misfit(old: FunctionFacts, now: FunctionFacts): string | undefined {
  const captured = Object.keys(now.captures).find((name) => old.captures[name] !== now.captures[name]);
  if (captured)
    return captured in old.captures ? `captures ${captured}, whose type has changed` : `now captures ${captured}`;
  if (old.signature !== now.signature) return 'has a new signature';
  if (now.usesOuterType) return 'uses a type that the function around it declares';
  return now.recovers && !old.recovers ? 'now calls recover itself' : undefined;
}

/** Returns whether any has changed. A literal that its hook cannot replace is made anew by the function around it. */
function addFunctions(plan: Plan, declaration: Planned, before: DeclarationFacts): boolean {
  const compiled = new Map(before.functions.map((fn) => [fn.key, fn]));
  /** The digests of the literals that each function must make anew. */
  const remade = new Map<string, string>();
  let hasChanged = false;
  for (const fn of declaration.functions.filter(({ key }) => key !== '').reverse()) {
    const [old, name, digest] = [compiled.get(fn.key), plainName(fn.name), fn.digest + (remade.get(fn.key) ?? '')];
    compiled.delete(fn.key);
    if (old?.digest === digest) continue;
    hasChanged = true;
    const reason = old ? misfit(old, fn) : 'is new';
    const obstacle = { message: `${name} ${reason}`, file: declaration.in.file, offset: fn.start };
    if (!reason) {
      plan.differences.set(fn.key, { name, digest, declaration, offset: fn.start });
    } else if (!fn.parent) {
      plan.obstacles.push(obstacle);
    } else {
      remade.set(fn.parent, (remade.get(fn.parent) ?? '') + digest);
      if (old) plan.outdated.push({ key: fn.key, parent: fn.parent, isChanged: true, isKept: old.isKept, obstacle });
    }
  }
  for (const { key, digest } of compiled.values())
    if (key !== '' && !declaration.functions.some((fn) => fn.digest === digest)) plan.outdated.push({ key });
  return hasChanged;
}

// What becomes of the closures that exist when their literals are edited. No I/O.
import type { OutdatedFunction } from '../protocol/live.ts';
import { plainName } from '../render/call.ts';
import type { DeclarationFacts, FunctionFacts } from './facts.ts';

export type Outdated = OutdatedFunction & {
  /** Why the edit needs a build, if the app may hold the function. */
  message: string;
};

export const literalsOf = ({ functions }: DeclarationFacts): FunctionFacts[] =>
  functions.filter(({ lifetime }) => lifetime !== undefined);

export const versionOf = ({ key, context, wholeDigest }: FunctionFacts): string => `${key} ${context} ${wholeDigest}`;

/** The function of another version of its declaration that `fn` certainly is. */
export const sameIn = (other: DeclarationFacts | undefined, fn: FunctionFacts): FunctionFacts | undefined =>
  other?.functions.find(({ key, context }) => key === fn.key && context === fn.context);

/** Why a value of a function cannot run its new body. A compiled function can call recover only if it did so before. */
export function misfit(old: FunctionFacts, now: FunctionFacts, isCompiled: boolean): string | undefined {
  const captured = Object.keys(now.captures).find((name) => old.captures[name] !== now.captures[name]);
  if (captured) return `now captures ${captured}`;
  return isCompiled && now.recovers && !old.recovers ? 'now calls recover itself' : undefined;
}

/** The literals that have the same code as `fn`. */
export const twinsOf = (fn: FunctionFacts, literals: FunctionFacts[]): FunctionFacts[] =>
  literals.filter(({ wholeDigest }) => wholeDigest === fn.wholeDigest);

/**
 * The literals of an old version of a declaration whose closures would run code that the source no longer has. A closure
 * gets a new body only if its literal is certainly the same. Otherwise it keeps its body, and that is right only if the
 * code is still among `remaining`, as often as before.
 */
export function outdatedLiterals(
  old: DeclarationFacts,
  now: DeclarationFacts | undefined,
  remaining: FunctionFacts[],
  isCompiled: boolean,
): Outdated[] {
  const literals = literalsOf(old);
  return literals.flatMap((literal): Outdated | [] => {
    const same = sameIn(now, literal);
    const isStillThere = twinsOf(literal, remaining).length >= twinsOf(literal, literals).length;
    const gone = now ? 'has changed together with the function around it' : 'has been removed';
    const reason = same ? misfit(literal, same, isCompiled) : !isStillThere && gone;
    if (!reason) return [];
    const { key, parent, lifetime = 'kept' } = literal;
    const message = `${plainName(literal.name)} ${reason}, and the app may hold one from before`;
    return { key, parent, lifetime, message, version: isCompiled ? undefined : versionOf(literal) };
  });
}

/** The compiled literals that a literal stands for: the one that it certainly is, or else those with the same code. */
export function hooksOf(fn: FunctionFacts, compiled: DeclarationFacts | undefined): FunctionFacts[] {
  if (!compiled || fn.lifetime === undefined) return [];
  const same = sameIn(compiled, fn);
  return same ? [same] : twinsOf(fn, literalsOf(compiled));
}

/** The names of the compiled literals that nothing stands for, in the functions whose hooks run something else. */
export function lostLiterals(
  compiled: DeclarationFacts,
  now: DeclarationFacts | undefined,
  replaced: string[],
): string[] {
  const kept = (now?.functions ?? []).flatMap((fn) => hooksOf(fn, compiled));
  const isBypassed = ({ parent }: FunctionFacts): boolean =>
    parent !== undefined && replaced.some((key) => `${parent}/`.startsWith(`${key}/`));
  return compiled.functions.filter((fn) => isBypassed(fn) && !kept.includes(fn)).map(({ name }) => name);
}

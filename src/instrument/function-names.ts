import { closestMatch } from '../render/suggest.ts';

export interface NamedFunction {
  /** As in a stack trace, with the package's name for its path. */
  name: string;
  package: string;
}

const withoutParens = (text: string): string => text.replace(/\(\*?|\)/g, '');

const suffixesOf = ({ name }: NamedFunction): string[] =>
  withoutParens(name)
    .split('.')
    .map((_, n, parts) => parts.slice(n).join('.'));

const withPath = (fn: NamedFunction): string => `${fn.package}.${suffixesOf(fn)[1]}`;

/** Prefers the longest match: `pkg.Type.Method`, then `Type.Method`, then `Method`, and then the end of an import path. */
export function functionsNamed<Fn extends NamedFunction>(name: string, all: Fn[]): Fn[] {
  const wanted = withoutParens(name).replaceAll('*', '');
  for (const matches of [
    ...[0, 1, 2].map((skipped) => (fn: Fn) => suffixesOf(fn)[skipped] === wanted),
    (fn: Fn) => withPath(fn) === wanted,
    (fn: Fn) => withPath(fn).endsWith(`/${wanted}`),
  ]) {
    const found = all.filter(matches);
    if (found.length > 0) return found;
  }
  return [];
}

export const isPattern = (text: string): boolean => withoutParens(text).includes('*');

/** In a pattern, `*` is any text. */
export function functionsLike<Fn extends NamedFunction>(pattern: string, all: Fn[]): Fn[] {
  const parts = withoutParens(pattern).split(/\*+/);
  const expression = new RegExp(
    `(^|/)${parts.map((part) => part.replace(/[^\p{L}\p{N}_]/gu, (c) => `\\u{${c.codePointAt(0)?.toString(16)}}`)).join('[^/]*')}$`,
    'u',
  );
  return all.filter((fn) => [...suffixesOf(fn), withPath(fn)].some((name) => expression.test(name)));
}

export const nearestFunction = (name: string, all: NamedFunction[]): string | undefined =>
  closestMatch(withoutParens(name).replace(/.*\//, ''), all.flatMap(suffixesOf));

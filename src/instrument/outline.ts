/** Where a file's code can be stopped, as go-host/cmd/scan reports it. Offsets are in bytes. */

import type { GoSymbol } from '../host/scanner.ts';
import type { SitePlace } from '../protocol/stops.ts';
import type { Flow } from './flow.ts';
import type { Unnamed } from './insertions.ts';

export interface ScannedOutline {
  file: string;
  package: string;
  /** Import paths by the names that the file gives them. */
  imports: Record<string, string>;
  functions: FunctionOutline[];
  /** The lines of marks that are in no function. */
  strayMarks: number[];
  /** These are present only if the scan asked for flows. */
  flows?: Flow[];
  isGenerated?: boolean;
}

export interface Outline extends ScannedOutline {
  /** Tells apart the texts of the file that the evaluator runs. An outline of compiled code has none. */
  version?: string;
  /** The functions record their variables, and have no stops. */
  cannotStop?: boolean;
}

export interface FunctionOutline {
  name: string;
  /** The top-level declaration that contains this function. All of its functions are instrumented together. */
  outermost: number;
  endLine: number;
  /**
   * Its local names. Following `outer` from a site's scope gives the names in scope there. A slot that `isUnused` is a
   * variable of the function around a literal, which the literal never mentions.
   */
  slots: (GoSymbol & { outer: number; isUnused?: boolean })[];
  results: number[];
  /** The first site is the function's entry. */
  sites: Site[];
  /** The results that need a name. */
  unnamed: (Unnamed & { slot: number })[];
  /** Its one result has no parentheses. */
  bare: boolean;
  /** Where each defer statement ends. */
  defers: number[];
}

/** A place where the program can stop. */
export interface Site {
  kind: string;
  line: number;
  column: number;
  scope: number;
  /** For `statement`, a call is inserted at each offset. The other forms wrap the text between two offsets. */
  form: 'statement' | 'condition' | 'else' | 'switch';
  offsets: number[];
  /** The slots that have come into scope since the site before. */
  binds: number[];
  /** The sites of one block's statements share a number. Other sites have 0. */
  block: number;
  /** A variable that its statement declares. */
  declares?: string;
  mark?: boolean;
}

/** Names a function in a way that lasts through edits. */
export interface FunctionPlace {
  file: string;
  name: string;
}

/** A site together with its function and its address in the protocol. */
export interface ResolvedSite {
  place: SitePlace;
  fn: FunctionOutline;
  site: Site;
}

export function sitesOf({ file, version, functions }: Outline): ResolvedSite[] {
  return functions.flatMap((fn, index) =>
    fn.sites.map((site, n) => ({ place: { file, version, function: index, site: n }, fn, site })),
  );
}

/** The site at an address from the program, in a list. The list is empty if there is no such site. */
export function siteAt(outlines: Outline[], place: SitePlace): ResolvedSite[] {
  const fn = outlines.find(({ file, version }) => file === place.file && version === place.version)?.functions[
    place.function
  ];
  const site = fn?.sites[place.site];
  return fn && site ? [{ place, fn, site }] : [];
}

/** Keeps the given declarations and their function literals. The rest are not instrumented. */
export function filterFunctions(outline: Outline, outermost: Set<number>): Outline {
  return { ...outline, functions: outline.functions.filter((fn) => outermost.has(fn.outermost)) };
}

/**
 * Binding a variable makes a literal capture it, and so keep the variable alive. Only the functions for which
 * `needsAll` is true pay for that.
 */
export function withoutUnusedCaptures(outline: Outline, needsAll: (fn: FunctionOutline) => boolean): Outline {
  const trimmed = (fn: FunctionOutline): FunctionOutline => ({
    ...fn,
    sites: fn.sites.map((site) => ({ ...site, binds: site.binds.filter((slot) => !fn.slots[slot]?.isUnused) })),
  });
  return { ...outline, functions: outline.functions.map((fn) => (needsAll(fn) ? fn : trimmed(fn))) };
}

export const hasMark = (fn: FunctionOutline): boolean => fn.sites.some(({ mark }) => mark);

/** The offset after a function's opening brace. */
export const bodyOf = (fn: FunctionOutline): number => fn.sites[0]?.offsets[0] ?? 0;

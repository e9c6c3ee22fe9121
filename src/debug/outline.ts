/**
 * Stopping inside a program: instrumenting its source through an overlay, running it, and the commands
 * of a stop. go-host/link/stop is the other half.
 *
 * An outline, from go-host/cmd/scan, says where a file's code can be stopped. Its offsets are in bytes.
 */

import type { GoSymbol } from '../host/scanner.ts';
import type { SitePlace } from '../protocol/stops.ts';

export interface Outline {
  file: string;
  package: string;
  /** Import paths by the names that the file gives them. */
  imports: Record<string, string>;
  functions: FunctionOutline[];
  /** The lines of marks that are in no function. */
  strayMarks: number[];
}

export interface FunctionOutline {
  name: string;
  /** The declaration that a literal is in. They are instrumented together. */
  outermost: number;
  endLine: number;
  /** Its local names. Following `outer` from a site's scope gives those in scope there. */
  slots: (GoSymbol & { outer: number })[];
  results: number[];
  /** The first is the function's entry. */
  sites: Site[];
  /** The results that need a name: the extent of a bare type, or the empty extent before a `_`. */
  unnamed: { start: number; end: number; slot: number }[];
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
  /** A statement goes in at each offset. The other forms go round what lies between the two. */
  form: 'statement' | 'condition' | 'else' | 'switch';
  offsets: number[];
  /** The slots that have come into scope since the site before. */
  binds: number[];
  /** The sites of one block's statements share a number. Others have 0. */
  block: number;
  /** A variable that its statement declares. */
  declares?: string;
  mark?: boolean;
}

/** A site with all that is known of it. */
export interface Located {
  place: SitePlace;
  fn: FunctionOutline;
  site: Site;
}

export function sitesOf({ file, functions }: Outline): Located[] {
  return functions.flatMap((fn, index) =>
    fn.sites.map((site, n) => ({ place: { file, function: index, site: n }, fn, site })),
  );
}

/** Keeps some declarations and their literals. The rest stay as they were written, and cost nothing. */
export function keepingOnly(outline: Outline, outermost: Set<number>): Outline {
  return { ...outline, functions: outline.functions.filter((fn) => outermost.has(fn.outermost)) };
}

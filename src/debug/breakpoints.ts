import { distance as editDistance } from 'fastest-levenshtein';
import type { ResolvedSite } from '../instrument/outline.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Expression } from '../language/tree.ts';
import type { HitCondition, SitePlace, WireBreakpoint } from '../protocol/stops.ts';

export interface Breakpoint {
  id: number;
  at: ResolvedSite;
  /** The text of its line, and of the lines of the sites before and after it. */
  lines: { own: string; around: string[] };
  /** Where it was before the process was patched. A call that began then still stops there. */
  earlier: SitePlace[];
  condition?: { source: Source; tree: Expression };
  isMark: boolean;
  isEnabled: boolean;
  /** It is deleted at its first stop. */
  isTemporary?: boolean;
  hits?: HitCondition;
  /** If set, the breakpoint reports the values of these, and does not stop. */
  log?: Expression[];
}

export type BreakpointOptions = Partial<Omit<Breakpoint, 'id' | 'at' | 'lines' | 'earlier'>>;

const outermostName = ({ fn }: ResolvedSite): string => fn.name.replace(/(\.func\d+)+$/, '');
const depth = ({ fn, site }: ResolvedSite): number => site.line - (fn.sites[0]?.line ?? 0);

const isSimilar = (a: string, b: string): boolean =>
  editDistance(a.slice(0, 200), b.slice(0, 200)) < Math.min(b.length, 200) / 3;

/** Marks are breakpoints too, so that the same commands work on them. */
export class Breakpoints {
  all: Breakpoint[] = [];
  private nextId = 1;
  private readonly guessed = new Set<Breakpoint>();

  constructor(private readonly lineAt: (at: ResolvedSite) => string) {}

  add(at: ResolvedSite, options: BreakpointOptions = {}): Breakpoint {
    const lines = this.linesAt(at);
    const breakpoint = { id: this.nextId++, at, lines, earlier: [], isMark: false, isEnabled: true, ...options };
    this.all.push(breakpoint);
    return breakpoint;
  }

  /** Adds those of the marks among some sites that it lacks. */
  addMarks(sites: ResolvedSite[]): void {
    for (const at of sites)
      if (at.site.mark && !this.all.some((other) => other.isMark && other.at.site === at.site))
        this.add(at, { isMark: true });
  }

  find(id: number | undefined): Breakpoint | undefined {
    return this.all.find((breakpoint) => breakpoint.id === id);
  }

  /** The breakpoints that an argument names: by number, `all`, or if it is empty the one just hit. */
  select(text: string, current: number | undefined): Breakpoint[] {
    if (text === 'all') return this.all;
    if (text === '' && !this.find(current))
      throw new Failure('this stop is not at a breakpoint', 'give a number, or all');
    return (text === '' ? [String(current)] : text.split(/[\s,]+/)).map((word) => {
      const breakpoint = this.find(Number(word));
      if (!breakpoint) throw new Failure(`there is no breakpoint ${word}`, ':breakpoints lists them');
      return breakpoint;
    });
  }

  remove(breakpoint: Breakpoint): void {
    this.all = this.all.filter((other) => other !== breakpoint);
  }

  /**
   * Moves some to the same text in the same function among new sites, or else between the same neighbours, or else to
   * similar text, or else as far from the function's start. It removes those that have no place there, and returns the ones that were not marks.
   */
  move(some: Breakpoint[], sites: ResolvedSite[]): Breakpoint[] {
    const lost: Breakpoint[] = [];
    for (const breakpoint of some) {
      const moved = this.nearest(breakpoint, sites);
      const isTaken = breakpoint.isMark && this.all.some((other) => other.isMark && other.at.site === moved?.site);
      if (moved && !isTaken) {
        breakpoint.earlier.push(breakpoint.at.place);
        if (this.lineAt(moved) !== breakpoint.lines.own && !breakpoint.isMark) this.guessed.add(breakpoint);
        Object.assign(breakpoint, { at: moved, lines: this.linesAt(moved) });
      } else {
        lost.push(breakpoint);
        this.remove(breakpoint);
      }
    }
    return lost.filter(({ isMark }) => !isMark);
  }

  /** Returns those that have moved to a line with other text since the last call. */
  takeGuessed(): Breakpoint[] {
    return this.all.filter((breakpoint) => this.guessed.delete(breakpoint));
  }

  private linesAt(at: ResolvedSite): Breakpoint['lines'] {
    const { sites } = at.fn;
    const neighbours = [
      sites.findLast(({ line }) => line < at.site.line),
      sites.find(({ line }) => line > at.site.line),
    ];
    return { own: this.lineAt(at), around: neighbours.map((site) => (site ? this.lineAt({ ...at, site }) : '')) };
  }

  /** A literal's name changes as others are put before it, so the same text counts in any literal of the function. */
  private nearest({ at, lines, isMark }: Breakpoint, sites: ResolvedSite[]): ResolvedSite | undefined {
    const line = lines.own;
    const distance = (other: ResolvedSite): number =>
      (this.lineAt(other) === line ? 0 : 1e9) +
      (other.fn.name === at.fn.name ? 0 : 1e6) +
      this.linesAt(other).around.filter((text, n) => text !== lines.around[n]).length * 1e5 +
      (isSimilar(this.lineAt(other), line) ? 0 : 1e4) +
      Math.abs(depth(other) - depth(at)) * 2 +
      Number(other.site.kind !== at.site.kind);
    return sites
      .filter((other) => other.place.file === at.place.file && (other.site.mark || !isMark))
      .filter(
        (other) =>
          other.fn.name === at.fn.name || (outermostName(other) === outermostName(at) && this.lineAt(other) === line),
      )
      .map((other) => ({ other, distance: distance(other) }))
      .sort((a, b) => a.distance - b.distance)[0]?.other;
  }

  toWire(compiledPlace: (at: ResolvedSite) => SitePlace | undefined): WireBreakpoint[] {
    return this.all
      .filter(({ isEnabled }) => isEnabled)
      .flatMap(({ id, at, earlier, condition, hits, log }) => {
        const places = [at.place, compiledPlace(at) ?? at.place, ...earlier];
        const distinct = new Map(places.map((place) => [JSON.stringify(place), place]));
        return [...distinct.values()].map((place) => ({ id, ...place, condition: condition?.tree, hits, log }));
      });
  }
}

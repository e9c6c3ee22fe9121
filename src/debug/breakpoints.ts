import type { ResolvedSite } from '../instrument/outline.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Expression } from '../language/tree.ts';
import type { WireBreakpoint } from '../protocol/stops.ts';

export interface Breakpoint {
  id: number;
  at: ResolvedSite;
  condition?: { source: Source; tree: Expression };
  isMark: boolean;
  isEnabled: boolean;
  /** It is deleted at its first stop. */
  isTemporary?: boolean;
  /** The hits before this one do not stop. */
  fromHit?: number;
}

type LineReader = (at: ResolvedSite) => string;

/** Marks are breakpoints too, so that the same commands work on them. */
export class Breakpoints {
  all: Breakpoint[] = [];
  private nextId = 1;

  add(at: ResolvedSite, options: Partial<Omit<Breakpoint, 'id' | 'at'>> = {}): Breakpoint {
    const breakpoint = { id: this.nextId++, at, isMark: false, isEnabled: true, ...options };
    this.all.push(breakpoint);
    return breakpoint;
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
   * Moves each to the same text in the same function of a new build, or else as far from the function's start.
   * The marks become those of that build. Returns the breakpoints that have no place in it.
   */
  moveTo(sites: ResolvedSite[], textOf: { old: LineReader; new: LineReader }): Breakpoint[] {
    const depth = ({ fn, site }: ResolvedSite): number => site.line - (fn.sites[0]?.line ?? 0);
    const lost: Breakpoint[] = [];
    for (const breakpoint of this.all) {
      const { at, isMark } = breakpoint;
      const distance = (other: ResolvedSite): number =>
        (textOf.new(other) === textOf.old(at) ? 0 : 1e6) +
        Math.abs(depth(other) - depth(at)) * 2 +
        Number(other.site.kind !== at.site.kind);
      const [moved] = sites
        .filter(
          ({ place, fn, site }) => place.file === at.place.file && fn.name === at.fn.name && (site.mark || !isMark),
        )
        .sort((a, b) => distance(a) - distance(b));
      const isTaken = isMark && this.all.some((other) => other.isMark && other.at === moved);
      if (moved && !isTaken) breakpoint.at = moved;
      else lost.push(breakpoint);
    }
    for (const breakpoint of lost) this.remove(breakpoint);
    for (const at of sites) {
      if (at.site.mark && !this.all.some((other) => other.isMark && other.at === at)) this.add(at, { isMark: true });
    }
    return lost.filter(({ isMark }) => !isMark);
  }

  toWire(): WireBreakpoint[] {
    return this.all
      .filter(({ isEnabled }) => isEnabled)
      .map(({ id, at, condition, fromHit }) => ({ id, ...at.place, condition: condition?.tree, fromHit }));
  }
}

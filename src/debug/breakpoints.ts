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
  hits: number;
}

/** Marks are breakpoints too, so that the same commands work on them. */
export class Breakpoints {
  all: Breakpoint[] = [];
  private nextId = 1;

  add(at: ResolvedSite, options: Partial<Pick<Breakpoint, 'condition' | 'isMark'>> = {}): Breakpoint {
    const breakpoint = { id: this.nextId++, at, isMark: false, isEnabled: true, hits: 0, ...options };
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

  toWire(): WireBreakpoint[] {
    return this.all
      .filter(({ isEnabled }) => isEnabled)
      .map(({ id, at, condition }) => ({ id, ...at.place, condition: condition?.tree }));
  }
}

import type { StackFrame } from '../language/diagnostic.ts';
import type { Span } from '../language/tree.ts';

export interface Fault {
  kind: 'compile' | 'runtime' | 'returned' | 'panic' | 'interrupted' | 'limit' | 'refused' | 'internal' | 'note';
  message: string;
  span?: Span;
  hint?: string;
  unknown?: { name: string; candidates?: string[] };
  frames?: StackFrame[];
  loop?: Loop;
}

/** How far a loop had got when its statement failed. */
export interface Loop {
  /** From 1. */
  turn: number;
  turns?: number;
  /** Absent for a loop that only counts, or has a condition. */
  over?: 'rows' | 'items';
  /** The element, its id, or its file and line. */
  name?: string;
}

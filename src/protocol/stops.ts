/** What an instrumented program adds to the protocol. go-host/link/stop is the other end. */
import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression } from '../language/tree.ts';

/** A site, by its number in its function and that function's number in its file. */
export interface SitePlace {
  file: string;
  /** Of the file's text, if the evaluator runs the function. */
  version?: string;
  function: number;
  site: number;
}

export interface WireBreakpoint extends SitePlace {
  id: number;
  condition?: Expression;
  /** The hits before this number do not stop. */
  fromHit?: number;
}

/** `enter` goes on with the step that has stopped for a call. */
export type ResumeMode = 'continue' | 'step' | 'next' | 'finish' | 'enter';

export interface Thread {
  id: number;
  state?: string;
  frames?: StackFrame[];
  /** Where each of its instrumented calls is, innermost first. */
  places: SitePlace[] | null;
  isHeld: boolean;
  /** The goroutine is at a breakpoint while another goroutine takes a step. */
  awaitsTurn: boolean;
  isStepping: boolean;
}

type Nothing = Record<string, never>;

export interface StopRequests {
  configure: {
    params: { breakpoints: WireBreakpoint[]; trace: boolean; directory: string; panics: boolean; failures: boolean };
    result: Nothing;
  };
  resume: { params: { mode: ResumeMode; everyEvent?: boolean }; result: Nothing };
  pause: { params: Nothing; result: Nothing };
  threads: { params: { brief?: boolean }; result: Thread[] };
  select: { params: { goroutine: number; frame: number }; result: Nothing };
  /** Makes some values the last result, for `show`, and gives their names. */
  values: { params: { of: 'locals' | 'globals' | 'event' }; result: string[] };
  /** How often each breakpoint has been reached with its condition true, by id. */
  hits: { params: Nothing; result: Record<string, number> };
  /** Gives a step up, and says whether a step was under way. */
  endStep: { params: Nothing; result: boolean };
  hasTimers: { params: Nothing; result: boolean };
  jump: { params: { site: number }; result: Nothing };
}

/** What an instrumented program adds to the protocol. go-host/link/stop is the other end. */
import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression } from '../language/tree.ts';
import type { Fault } from './fault.ts';
import type { Value } from './value.ts';

/** A site, by its number in its function and that function's number in its file. */
export interface SitePlace {
  file: string;
  /** Of the file's text, if the evaluator runs the function. */
  version?: string;
  function: number;
  site: number;
}

/** Which hits count, by their numbers from 1. With `%`, every `count`th does. */
export interface HitCondition {
  operator: '==' | '!=' | '<' | '<=' | '>' | '>=' | '%';
  count: number;
}

export interface WireBreakpoint extends SitePlace {
  id: number;
  condition?: Expression;
  hits?: HitCondition;
  /** If set, the breakpoint reports the values of these, and does not stop. */
  log?: Expression[];
}

/** A breakpoint with `log` has been reached. `fault` says why its condition failed. */
export interface LogEvent {
  breakpoint: number;
  values?: { value?: Value; fault?: Fault }[];
  fault?: Fault;
}

/** `event` is what a function has returned, the value of a panic, or what a failing test has logged. */
export type ScopeName = 'locals' | 'globals' | 'event';

interface ValuesParams {
  of: ScopeName;
  /** Also lists the locals that an inner one hides. Their names are in parentheses. */
  withShadowed?: boolean;
}

/** `enter` goes on with the step or the pause that has stopped for a call. */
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
    params: {
      breakpoints: WireBreakpoint[];
      trace: boolean;
      directory: string;
      panics: boolean;
      failures: boolean;
    };
    result: Nothing;
  };
  resume: { params: { mode: ResumeMode; everyEvent?: boolean }; result: Nothing };
  pause: { params: Nothing; result: Nothing };
  threads: { params: { brief?: boolean }; result: Thread[] };
  select: { params: { goroutine: number; frame: number }; result: Nothing };
  /** Makes some values the last result, for `show`, and gives their names. */
  values: { params: ValuesParams; result: string[] };
  /** Gives the same values a ref, for `expand`. */
  scope: { params: ValuesParams; result: number };
  /** Puts a package's names in scope while the program runs. */
  selectPackage: { params: { path: string }; result: Nothing };
  /** How often each breakpoint has been reached with its condition true, by id. */
  hits: { params: Nothing; result: Record<string, number> };
  /** Gives a step up, and says whether a step was under way. */
  endStep: { params: Nothing; result: boolean };
  hasTimers: { params: Nothing; result: boolean };
  jump: { params: { site: number }; result: Nothing };
}

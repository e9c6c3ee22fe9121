import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression, Statement } from '../language/tree.ts';
import type { Fault } from './fault.ts';
import type { Item, Value } from './value.ts';

// What go-host/link/live adds to the protocol. Both ends come from one release, so these messages may change.

/** A function that has a hook, or a package's variable that holds a function. */
export interface ListedFunction {
  /** Requests name the function by this. A variable has the index of the literal that it was declared with and still holds. */
  index: number;
  key: string;
  /** As in a stack trace, but with the package's name in place of its path. */
  name: string;
  package: string;
  /** It is empty for a variable. */
  file: string;
  line: number;
  isLiteral?: boolean;
  /** Only the calls through the variable are seen. */
  isVariable?: boolean;
  isStubbed?: boolean;
  /** The stub that runs is that of another console of the same development server. */
  isStubbedByOther?: boolean;
  isSkipped?: boolean;
  isTraced?: boolean;
  ranAtStartUp?: boolean;
}

/** A function of a declaration, or a literal inside it. */
export interface EditedFunction {
  start: number;
  name: string;
  /** It is empty for a literal that is called where it stands. */
  key: string;
  /** A closure gets the new body that has its own key and context. src/live/facts.ts documents both. */
  context: string;
  /** Tells this function from all others, and from itself in another edit. */
  version: string;
  /** The same for functions that have the same code. */
  digest: string;
  captures: string[];
  /** For a literal, the keys of the compiled literals whose stubs and traces hold for its closures. */
  hooks: string[];
  /** Its index in its file's outline, and where the outline's sites are. */
  outline: number;
  sites: { at: number; kind: string }[];
}

/** A declaration that the evaluator is to run, and that go/types has accepted. */
export interface EditedDeclaration {
  package: string;
  file: string;
  /** Import paths, by the names that the file gives them. */
  imports: Record<string, string>;
  dotImports: string[];
  /** The file is for a Go before 1.22. */
  sharesLoopVariables: boolean;
  firstLine: number;
  /** The position of each of its lines. */
  lineStarts: number[];
  /** The names that it adds to its package. */
  added: string[];
  /**
   * Lines of constants or variables, or function literals. A declared function is sent as a literal, with any receiver as its first
   * parameter.
   */
  nodes: Statement[];
  /** An entry for each function literal in `nodes`. */
  functions: EditedFunction[];
  /** The types that its functions declare. One id is one type in every patch. A compiled type has a marker. */
  types: { start: number; id: string; marker?: string }[];
  /** The instances that go/types has inferred, by where the generic's name ends. */
  instances: { end: number; id: string }[];
}

/**
 * A function that the source no longer has, or whose new body does not fit its closures. The edit is refused if the app may
 * hold such a function. If it is called all the same, the host says so.
 */
export interface OutdatedFunction {
  key: string;
  /** Set if it is a function of an earlier edit, and not a compiled one. */
  version?: string;
  parent?: string;
  lifetime: 'call' | 'passed' | 'kept';
}

/** All that differs from the compiled program. It replaces any earlier patch. */
export interface Patch {
  declarations: EditedDeclaration[];
  /** The outline of each of their files, as go-host/link/stop reads it. */
  outlines: Record<string, string>;
  /** Which compiled function's hook is to run which body, by their keys. */
  replaced: { hook: string; body: string }[];
  /** The names of the functions that are gone, by package. */
  removed: Record<string, string[]>;
  /** By package, the names of the compiled literals that new calls would neither pass nor have among their `hooks`. */
  lostLiterals: Record<string, string[]>;
  outdated: OutdatedFunction[];
  /** The keys to report on: those that differ from the last patch. */
  changed: string[];
  /** Apply nothing if the report has `atStartUp` or `running`, or if the app could hold any outdated function. */
  mustReachAll?: boolean;
  /** The app has this edit already, so `outdated` is no reason to refuse it, and only running calls are reported. */
  isAccepted?: boolean;
}

/** If any of the first four is set, nothing was applied. The strings are the keys of functions. */
export interface PatchReport {
  failures?: { index: number; fault: Fault }[];
  unhooked?: string[];
  /** Indexes into `outdated`. */
  inUse?: number[];
  /** The names of the stubbed functions that the patch would remove. */
  losingStubs?: string[];
  atStartUp?: string[];
  running?: string[];
  /** Running, but only for requests in flight. */
  inRequests?: string[];
  stubbed?: string[];
}

/** A call that was traced or stubbed. `parameters` leaves out a receiver and a context. */
export interface CallReport {
  /** Its index in `calls`, if it was traced. */
  number?: number;
  function: string;
  isStub?: boolean;
  parameters: Item[];
  results: Item[];
  panic?: Value;
  ms: number;
  /** `function` is empty if the console made the call, and `file` is empty if edited code did. */
  caller?: StackFrame;
}

/**
 * All the calls of one function, runs of one query, or calls out of the process that the node above has made.
 * `:calls --save` writes these, without `facts`.
 */
export interface CallNode {
  function?: string;
  file?: string;
  line?: number;
  sql?: string;
  /** The arguments, for a query that ran only once. */
  args?: string[];
  /** An outbound request's method and URL, and the status of its last response. */
  http?: string;
  status?: number;
  /** A command's name and its first key. */
  redis?: string;
  /** The other end of any other connection. */
  address?: string;
  /** A child process that --offline has refused. */
  program?: string;
  /** A client's own goroutine has sent it, so it may have been for another caller. */
  isShared?: boolean;
  isRefused?: boolean;
  isGoroutine?: boolean;
  count: number;
  /** How many of the calls had not ended. */
  running?: number;
  ms: number;
  rows?: number;
  failures?: number;
  /** The message of the first failure. */
  error?: string;
  calls?: CallNode[];
  facts: NodeFacts;
}

export interface NodeFailure {
  order: number;
  /** The error's message, and then those of the errors that it wraps. They are escaped as in a Go string. */
  messages: string[];
  args?: string[];
  panicFrames?: StackFrame[];
}

/** What src/render/cause.ts needs. `endedAt` and each `order` count the events of one tree. */
export interface NodeFacts {
  endedAt: number;
  lastFailure?: NodeFailure;
  /** The first few of those before the last. */
  earlierFailures?: NodeFailure[];
  /** The function takes just what an HTTP handler takes. */
  isHandler?: boolean;
  /** The function was running when the status was written. */
  isAnswering?: boolean;
  /** The messages of the error that the function passed on to whatever wrote the status. */
  reported?: string[];
}

export interface CallTree {
  calls: CallNode[];
  /** The calls that there was no room to record. */
  omitted: number;
  answer?: Answer;
}

/** What the statement's request has got. */
export interface Answer {
  status: number;
  order: number;
  /** The start of it. */
  body?: string;
}

type Nothing = Record<string, never>;

export interface LiveMethods {
  functions: { params: Nothing; report: ListedFunction[] };
  patch: { params: Patch; report: PatchReport };
  /** While this is on, a step stops for each call that could not stop by itself. */
  watchCalls: { params: { isOn: boolean }; report: Nothing };
  stub: { params: { functions: number[]; value?: Expression }; report: Nothing };
  unstub: { params: { functions: number[] }; report: Nothing };
  /** A limit of 0 means no limit. `leftOut` names the functions for which the condition does not compile. */
  trace: {
    params: { pattern: string; functions: number[]; condition?: Expression; limit: number };
    report: { leftOut?: string[] };
  };
  untrace: { params: { functions: number[] }; report: Nothing };
  /** Makes `instructor_replay()` repeat a kept call, and reports its function's name. */
  replay: { params: { number: number }; report: string };
  /** Statements and actions between these two are recorded. */
  'calls.begin': { params: Nothing; report: Nothing };
  'calls.end': { params: Nothing; report: CallTree };
}

export type LiveRequests = {
  [Name in keyof LiveMethods]: { params: LiveMethods[Name]['params']; result: { report?: unknown; fault?: Fault } };
};

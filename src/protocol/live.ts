import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression, Statement } from '../language/tree.ts';
import type { Fault } from './fault.ts';
import type { Item, Value } from './value.ts';

// What go-host/link/live adds to the protocol. Both ends come from one release, so these messages may change.

/** A function that has a hook. Requests name the function by its index in the list. */
export interface ListedFunction {
  /** As in a stack trace, but with the package's name in place of its path. */
  name: string;
  package: string;
  file: string;
  line: number;
  isLiteral?: boolean;
  isStubbed?: boolean;
  /** The stub that runs is that of another console of the same development server. */
  isStubbedByOther?: boolean;
  isSkipped?: boolean;
  isTraced?: boolean;
}

/** A declaration that has been edited or added, and that go/types has accepted. */
export interface EditedDeclaration {
  package: string;
  file: string;
  /** Import paths, by the names that the file gives them. */
  imports: Record<string, string>;
  dotImports: string[];
  /** The file is for a Go before 1.22. */
  sharesLoopVariables: boolean;
  /** While this is the same, the types that the declaration declares stay the same from one patch to the next. */
  localTypes?: string;
  firstLine: number;
  /** The position of each of its lines. */
  lineStarts: number[];
  /** The names that it adds to its package. */
  added: string[];
  /**
   * Lines of constants, or function literals. A declared function is sent as a literal, with any receiver as its first
   * parameter.
   */
  nodes: Statement[];
  /** An entry for each function literal in `nodes`. A literal that is called where it stands has no key. */
  functions: { start: number; name: string; key: string; captures: string[] }[];
}

/** A compiled literal whose closures an edit cannot reach. If such a closure is called, the host says so. */
export interface OutdatedLiteral {
  key: string;
  parent?: string;
  /**
   * The literal has a new body that does not fit its closures. The edit is refused if the app is likely to hold such a
   * closure.
   */
  isChanged?: boolean;
  /** The function around the literal returns it or stores it. */
  isKept?: boolean;
}

/** All that differs from the compiled program. It replaces any earlier patch. */
export interface Patch {
  declarations: EditedDeclaration[];
  /** The keys of the functions whose hooks are to run the new body. */
  replaced: string[];
  outdated: OutdatedLiteral[];
  /** The keys to report on: those that differ from the last patch. */
  changed: string[];
  /** Apply nothing if the report has `atStartUp` or `running`. */
  mustReachAll?: boolean;
}

/** If `failures`, `unhooked` or `inUse` is set, nothing was applied. The strings are the keys of functions. */
export interface PatchReport {
  failures?: { index: number; fault: Fault }[];
  unhooked?: string[];
  inUse?: string[];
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

/** All the calls of one function, or runs of one query, that the node above has made. `:calls --save` writes these. */
export interface CallNode {
  function?: string;
  file?: string;
  line?: number;
  sql?: string;
  /** The arguments, for a query that ran only once. */
  args?: string[];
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
}

export interface CallTree {
  calls: CallNode[];
  /** The calls that there was no room to record. */
  omitted: number;
}

type Nothing = Record<string, never>;

export interface LiveMethods {
  functions: { params: Nothing; report: ListedFunction[] };
  patch: { params: Patch; report: PatchReport };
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

import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression, Span, Statement } from '../language/tree.ts';
import type { BootActions, BootRequests } from './boot.ts';
import type { NeedRequest } from './on-demand.ts';
import type { StopRequests } from './stops.ts';

export const protocolVersion = 1;
export const maxMessageBytes = 64 << 20;

export interface Hello {
  protocol: number;
  version: string;
  module: string;
  readOnly?: boolean;
  /** The host is inside a running service. */
  live?: boolean;
  /** Why the host refuses this connection. */
  problem?: string;
  /** Optional features. Check before using one, since an older host would silently ignore it. */
  features?: string[];
}

/** A line that gets a value, for :how. */
export interface Way {
  code: string;
  /** What to fill in, or a warning. */
  comment?: string;
}

export interface Fault {
  kind: 'compile' | 'runtime' | 'returned' | 'panic' | 'interrupted' | 'limit' | 'refused' | 'internal' | 'note';
  message: string;
  span?: Span;
  hint?: string;
  unknown?: { name: string; candidates?: string[] };
  frames?: StackFrame[];
}

export interface Limits {
  depth: number;
  items: number;
  nodes: number;
  text: number;
  raw?: boolean;
}

export interface View {
  json?: boolean;
  /** With `json`: plain data, such as null for NULL, instead of the fields in memory. */
  data?: boolean;
  limits: Limits;
  from?: number;
  /** The value is to be a table, so rows keep all their fields and an empty one gets a `sample`. */
  table?: boolean;
  /** Describe it as if it were a field, so that a library's client shows only its type. */
  nested?: boolean;
  /** Hides the fields that are named like secrets, even where the host's policy does not. */
  masks?: boolean;
  /** Asks for a `calling` notification before a String method or the like. */
  reportCalls?: boolean;
}

/** A bounded description of a Go value. Its texts are escaped as in a Go string. */
export interface Value {
  kind:
    | 'nil'
    | 'bool'
    | 'number'
    | 'string'
    | 'bytes'
    | 'hex'
    | 'text'
    | 'error'
    | 'reference'
    | 'cycle'
    | 'machinery'
    | 'secret'
    | 'withheld'
    | 'unreadable'
    | 'struct'
    | 'list'
    | 'map';
  type: string;
  text?: string;
  label?: string;
  pointers?: number;
  boxed?: boolean;
  items?: Item[];
  /** A zero element of an empty table. */
  sample?: Value;
  from?: number;
  to?: number;
  more?: number;
}

export interface Item {
  name?: string;
  embedded?: boolean;
  /** A field that only a table shows. */
  unset?: boolean;
  key?: Value;
  value: Value;
}

/** What an export leaves out: the names of masked fields, and the types of values that were not read. */
export interface Omissions {
  secrets?: string[];
  unread?: string[];
}

export interface Outcome {
  values?: Value[];
  json?: string;
  omitted?: Omissions;
  fault?: Fault;
  skipped?: boolean;
}

/** Where something is declared: a package, a member of it, or a field or method of one of its types. */
export interface SymbolName {
  package: string;
  receiver?: string;
  name: string;
}

export interface Member {
  name: string;
  kind: 'package' | 'type' | 'const' | 'var' | 'func' | 'generic' | 'builtin' | 'method' | 'field' | 'value';
  /** For a package, its import path. */
  type: string;
  value?: string;
  predeclared?: boolean;
  promoted?: boolean;
}

export interface Facts extends Member {
  underlying?: string;
  holds?: string;
  symbol?: SymbolName;
  typeSymbol?: SymbolName;
  members: Member[];
  keys?: string[];
}

export interface Hook {
  name: string;
  type: string;
  guess?: string;
}

export interface Catalog {
  finders: Hook[];
  converters: Hook[];
  exposed: Hook[];
  packages: { path: string; name: string; origin: 'module' | 'everyday' | 'imported' }[];
}

/** What a client asks of its session. The host lets it give up rights, and never gain any. */
export interface SessionOptions {
  user?: string;
  reason?: string;
  readOnly?: boolean;
  sandbox?: boolean;
  unguardedMaps?: boolean;
  /** Mask what is named like a secret, as a service always does. */
  maskByName?: boolean;
}

export interface GoroutineGroup {
  count: number;
  frames: StackFrame[];
}

export interface Stats {
  pid: number;
  uptimeMs: number;
  goroutines: number;
  processors: number;
  heap: number;
  liveHeap: number;
  heapGoal: number;
  objects: number;
  fromSystem: number;
  cycles: number;
  pausedMs: number;
  build: Record<string, string>;
}

/** A message from the host that is not a reply. `output` carries what a statement printed in a remote host. */
export type Notification =
  | { method: 'note'; params: Fault }
  | { method: 'notice'; params: { message: string } }
  | { method: 'output'; params: { stream: 'stdout' | 'stderr'; data: string } }
  | { method: 'query'; params: Query }
  | { method: 'progress'; params: { turn: number; turns: number } };

/** A database query that a statement has caused. */
export interface Query {
  sql: string;
  /** As text, with strings quoted. */
  args?: string[];
  ms: number;
  /** How many it read or changed, if that is known. */
  rows?: number;
  error?: string;
}

/** How to run a statement or an action. */
export interface RunOptions {
  view: View;
  timeoutMs?: number;
  echoSql?: boolean;
  strict?: boolean;
  /** Asks for `progress` notifications from a long loop. */
  progress?: boolean;
}

/** An instrumented program has stopped. */
export interface StopEvent {
  reason: 'breakpoint' | 'step' | 'panic' | 'failure' | 'pause';
  kind: string;
  goroutine: number;
  breakpoint?: number;
  /** The function that has just returned. */
  returned?: string;
  /** Why a breakpoint's condition failed. */
  fault?: Fault;
}

type NoParams = Record<string, never>;

/** A variable on its way across a reload. With neither `find` nor `data`, it is lost. */
export interface Carried {
  name: string;
  /** The call of find that it came from. */
  find?: string;
  /** Plain data, which only the host reads. */
  data?: unknown;
}

/** The work of commands that the host runs like a statement. One with a report sends that instead of values. */
export interface Actions extends BootActions {
  sql: { params: { database: string; query: string }; report: undefined };
}

export interface Requests extends StopRequests, BootRequests {
  begin: { params: SessionOptions; result: { fault?: Fault } };
  goroutines: { params: NoParams; result: GoroutineGroup[] };
  stats: { params: NoParams; result: Stats };
  evaluate: {
    params: RunOptions & { statement: Statement; unlessFailed?: boolean };
    result: Outcome;
  };
  perform: {
    params: RunOptions & { action: keyof Actions; params: unknown };
    result: Outcome & { report?: unknown };
  };
  carry: { params: NoParams; result: Carried[] };
  restore: { params: Carried; result: { restored: boolean } };
  show: { params: View; result: Outcome };
  inspect: { params: { expression: Expression }; result: { facts?: Facts; fault?: Fault } };
  how: { params: { type: string }; result: { ways?: Way[]; fault?: Fault } };
  variables: { params: NoParams; result: Member[] };
  names: { params: NoParams; result: Member[] };
  catalog: { params: NoParams; result: Catalog };
}

export type Method = keyof Requests;
export type Params<M extends Method> = Requests[M]['params'];
export type Result<M extends Method> = Requests[M]['result'];

/** What the host sends. */
export type HostMessage =
  | { id?: undefined; method: 'hello'; params: Hello }
  | { id?: undefined; method: 'stopped'; params: StopEvent }
  | { id?: undefined; method: 'calling'; params: { name: string } }
  | { id?: undefined; method: 'need'; params: NeedRequest }
  | { id?: undefined; method: 'cancelNeed'; params: { id: number } }
  | ({ id?: undefined } & Notification)
  | { id: number | null; method?: undefined; result?: unknown; error?: { code: number; message: string } };

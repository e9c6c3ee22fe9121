import type { StackFrame } from '../language/diagnostic.ts';
import type { Expression, Statement } from '../language/tree.ts';
import type { BootActions, BootRequests } from './boot.ts';
import type { Fault, Loop } from './fault.ts';
import type { CallReport, LiveRequests } from './live.ts';
import type { LoadResult, NeedMessage } from './on-demand.ts';
import type { FlushRequests, RecordingMessage } from './requests.ts';
import type { LogEvent, StopRequests } from './stops.ts';
import type { Item, Value } from './value.ts';

export type { Fault, Item, Loop, Value };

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
  /**
   * Optional features. Check for a feature before using it, since an older host would silently ignore the request for
   * it.
   */
  features?: string[];
}

/** A line that gets a value, for :how. */
export interface Way {
  code: string;
  /** What to fill in, or a warning. */
  comment?: string;
}

export interface RowCount {
  table: string;
  /** `merged` is for an upsert, which has one count for the rows that it inserts and updates. */
  action: 'inserted' | 'updated' | 'deleted' | 'merged' | 'changed';
  rows: number;
  /** How many of those rows are not in a transaction that is still open. */
  committed: number;
}

/** What the session's queries have written, apart from what has been rolled back. */
export interface Changes {
  counts: RowCount[];
  /** What triggers, cascades, rules and functions have changed besides. Only PostgreSQL tells the table and the action. */
  indirect?: RowCount[];
  /** Some of the writes are in a transaction that is still open. */
  isPending?: boolean;
  /** Statements that may have changed rows, for which the database gave no count. */
  uncounted: string[];
  /** How many writes the app has sent by itself since the first statement. */
  others: number;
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
  /** With `json`: how many elements of an outermost slice to write, starting at `from`. */
  page?: number;
  /** The value is to be a table, so rows keep all their fields and an empty table gets a `sample`. */
  table?: boolean;
  /** Describe the value as if it were a field, so that a library's client shows only its type. */
  nested?: boolean;
  /** Hides the fields that are named like secrets, even where the host's policy does not. */
  masks?: boolean;
  /** Asks for a `calling` notification before a String method or the like. */
  reportCalls?: boolean;
}

/** What an export leaves out: the names of masked fields, and the types of values that were not read. */
export interface Omissions {
  secrets?: string[];
  unread?: string[];
  /** The elements after the page. */
  more?: number;
}

export interface Outcome {
  values?: Value[];
  json?: string;
  omitted?: Omissions;
  fault?: Fault;
  skipped?: boolean;
  /** A booted app has stopped meanwhile. `await` gets the real outcome. */
  parked?: boolean;
}

/** Where something is declared: a package, a member of a package, or a field or method of a type. */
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

/** A registration: a finder, a converter or an exposed value. */
export interface Registration {
  name: string;
  type: string;
  guess?: string;
}

export interface Catalog {
  finders: Registration[];
  converters: Registration[];
  exposed: Registration[];
  packages: { path: string; name: string; origin: 'module' | 'everyday' | 'imported' }[];
}

/** What a client asks of its session. The host lets a client give up rights, and never gain any. */
export interface SessionOptions {
  user?: string;
  reason?: string;
  readOnly?: boolean;
  sandbox?: boolean;
  /** The process was started with --atomic. */
  atomic?: boolean;
  unguardedMaps?: boolean;
  /** Mask what is named like a secret, as a service always does. */
  maskByName?: boolean;
  /** The process was started with --read-only-sql. The host refuses the session if that flag would not hold. */
  readOnlySql?: boolean;
  maxRows?: number;
  /** How many rows the session has changed in earlier processes. */
  usedRows?: number;
  /** os.Exit sends `exit`, and leaves it to the client to end the session. */
  isScript?: boolean;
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
  | { method: 'call'; params: CallReport }
  | { method: 'changes'; params: Changes }
  | { method: 'exit'; params: { status: number } }
  | { method: 'progress'; params: { turn: number; turns: number } };

/** A database query that a statement has caused. */
export interface Query {
  sql: string;
  /** As text, with strings quoted. */
  args?: string[];
  ms: number;
  /** How many rows the query read or changed, if that is known. */
  rows?: number;
  error?: string;
  /** The app's line that ran the query. */
  file?: string;
  line?: number;
}

/** How to run a statement or an action. */
export interface RunOptions {
  view: View;
  timeoutMs?: number;
  echoSql?: boolean;
  /** With `echoSql`: leave out nothing of long arguments. */
  echoWhole?: boolean;
  strict?: boolean;
  /** Asks for `progress` notifications from a long loop. */
  progress?: boolean;
  /** The next statement is on the same line, so `--max-rows` treats the two as one. */
  lineGoesOn?: boolean;
}

/** An instrumented program has stopped. */
export interface StopEvent {
  /** A stop for a `call` is not shown. A step is about to call `callee`, which the console may first make able to stop. */
  reason: 'breakpoint' | 'step' | 'panic' | 'failure' | 'pause' | 'call';
  callee?: string;
  kind: string;
  goroutine: number;
  breakpoint?: number;
  /** The function that has just returned. */
  returned?: string;
  /** Why a breakpoint's condition failed. */
  fault?: Fault;
}

type NoParams = Record<string, never>;

/** A name on its way across a reload. With none of `find`, `data` and `declaredAt`, the name is lost. */
export interface Carried {
  name: string;
  /** The call of find that the value came from. */
  find?: string;
  /** Plain data, which only the host reads. */
  data?: unknown;
  /** The address of something that the data points to, which may be the app's own. */
  copyOf?: string;
  /** The start of a statement that only declares the name, and so can run again. */
  declaredAt?: number;
}

/**
 * The work of commands that the host runs like a statement. An action with a report sends the report instead of values.
 */
export interface Actions extends BootActions {
  /** With `parts`, the last result is a slice of values that go between them, as parameters. */
  sql: { params: { database: string; query: string; parts?: string[] }; report: undefined };
}

export interface Requests extends StopRequests, BootRequests, LiveRequests {
  begin: { params: SessionOptions; result: { fault?: Fault } };
  goroutines: { params: NoParams; result: GoroutineGroup[] };
  stats: { params: NoParams; result: Stats };
  evaluate: {
    params: RunOptions & { statement: Statement; unlessFailed?: boolean };
    result: Outcome;
  };
  await: { params: Pick<RunOptions, 'timeoutMs'>; result: Outcome };
  perform: {
    params: RunOptions & { action: keyof Actions; params: unknown };
    result: Outcome & { report?: unknown };
  };
  changes: { params: NoParams; result: Changes };
  /** For --atomic. `isFinal` is for the end of a script: its deferred calls run first. */
  endTransaction: { params: { commits: boolean; isFinal?: boolean }; result: { fault?: Fault } };
  carry: { params: { withoutData?: boolean }; result: Carried[] };
  restore: { params: Carried; result: { restored: boolean } };
  show: { params: View; result: Outcome };
  /** For an editor. The value and its parts get refs, which last until the app goes on. Without `mayCall`, it only reads. */
  look: { params: RunOptions & { expression: Expression; mayCall: boolean }; result: Outcome };
  expand: { params: RunOptions & { ref: number }; result: Outcome };
  inspect: { params: { expression: Expression }; result: { facts?: Facts; fault?: Fault } };
  how: { params: { type: string }; result: { ways?: Way[]; fault?: Fault } };
  variables: { params: NoParams; result: Member[] };
  names: { params: NoParams; result: Member[] };
  catalog: { params: NoParams; result: Catalog };
}

export type Method = keyof Requests;
export type Params<M extends Method> = Requests[M]['params'];
export type Result<M extends Method> = Requests[M]['result'];

/** What the console sends and expects no reply to. The host acts on these at once, ahead of any waiting request. */
export type ClientNotification =
  | { method: 'interrupt'; params?: undefined }
  | { method: 'supply'; params: { id: number; supply: LoadResult } }
  | FlushRequests;

/** What the host sends. */
export type HostMessage =
  | { id?: undefined; method: 'hello'; params: Hello }
  | { id?: undefined; method: 'stopped'; params: StopEvent }
  | { id?: undefined; method: 'logged'; params: LogEvent }
  | { id?: undefined; method: 'calling'; params: { name: string } }
  | { id?: undefined; method: 'need'; params: NeedMessage }
  | { id?: undefined; method: 'cancelNeed'; params: { id: number } }
  | ({ id?: undefined } & (Notification | RecordingMessage))
  | { id: number | null; method?: undefined; result?: unknown; error?: { code: number; message: string } };

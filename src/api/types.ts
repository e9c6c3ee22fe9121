import type { Diagnostic } from '../language/diagnostic.ts';

export type { Diagnostic, Place, StackFrame } from '../language/diagnostic.ts';

/** A Go value as JSON gives it. An integer that a number cannot hold exactly is a bigint. */
export type Value = null | boolean | number | bigint | string | Value[] | { [key: string]: Value };

export interface Result {
  /** Everything compiled, and ran to its end. */
  ok: boolean;
  values: Value[];
  stdout: string;
  stderr: string;
  /** Empty exactly when `ok`. */
  errors: Diagnostic[];
}

export interface SnippetResult extends Result {
  /** Absent if the program did not start, or was ended by a signal. */
  exitCode?: number;
}

export interface CommonOptions {
  /** Where to work, which decides the module. The default is the current directory. */
  directory?: string;
  /** Build tags, as for `go build`. */
  tags?: string;
  /** Ends a snippet's run, or interrupts a console's statement, after this long. Building does not count. */
  timeoutMs?: number;
}

export interface SnippetOptions extends CommonOptions {
  /** The snippet's `args`. */
  args?: string[];
  stdin?: string | Uint8Array;
  /** Go files to compile with it, relative to `directory`. */
  include?: string[];
  /** How values are written to `stdout`: as `%v`, as `%#v`, or as JSON, indented or on one line. */
  format?: 'plain' | 'go' | 'json' | 'json-line';
}

/** What every console takes, whichever way it reaches the app. */
export interface SessionOptions extends Pick<CommonOptions, 'timeoutMs'> {
  /** Returns plain data, as `--data` does: null for NULL, and no library internals. */
  data?: boolean;
  /** Refuses whatever could change the app. */
  readOnly?: boolean;
  /** Rolls back what the session writes to SQL databases, when it is closed. */
  sandbox?: boolean;
  /** Rolls back and fails the query that would take the session past this many changed rows. */
  maxRows?: number;
  /** Fails at the first error that a block does not check. */
  strict?: boolean;
}

export interface ConsoleOptions extends CommonOptions, SessionOptions {
  /** Opens inside this main package, without running main. */
  main?: string;
  /** Packages to add that the app does not import. */
  imports?: string[];
  /** Variables to add to the app's environment. */
  env?: Record<string, string>;
  /** How long a sandbox may hold locks between two evaluations. The default is 15 minutes, and 0 is no limit. */
  sandboxTimeoutMs?: number;
  /** Has the SQL databases refuse every write, from the first connection. */
  readOnlySql?: boolean;
  /** Refuses child processes, and all connections but those of SQL pools. */
  offline?: boolean;
  /** What `offline` lets through, each as for `--allow`. */
  allow?: string[];
}

export interface BootOptions extends ConsoleOptions {
  /** The main package to run. The default is as for `instructor boot`. */
  main?: string;
  /** The app's own arguments. */
  args?: string[];
  /** Opens at this `FILE:LINE` or function, and holds the app there. */
  until?: string;
  /** Functions of the module that are to return at once. */
  skip?: string[];
}

/** Give either `socket` or `exec`. */
export interface AttachOptions extends SessionOptions {
  /** The path that the service gave to Listen. */
  socket?: string;
  /** A shell command whose standard input and output reach a host. */
  exec?: string;
  /** Says why, for the audit log. */
  reason?: string;
}

export interface ConsoleResult extends Result {
  /** Remarks that are not errors. The first result has those of the build, such as a package left out. */
  notes: Diagnostic[];
}

/** A running app. It keeps Node alive until it is closed. */
export interface AppConsole {
  ok: true;
  /** Runs statements up to the first that fails. Calls run one at a time, and share their variables. */
  evaluate(code: string): Promise<ConsoleResult>;
  /** Cancels the statement that is running. */
  interrupt(): void;
  /** Waits for the calls already made, and stops the app unless the console is attached to it. */
  close(): Promise<void>;
}

/** Why a console did not open, and what the app printed while starting. */
export interface FailedConsole extends Result {
  ok: false;
}

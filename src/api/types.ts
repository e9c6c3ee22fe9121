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

export interface ConsoleOptions extends CommonOptions {
  /** Opens inside this main package, without running main. */
  main?: string;
  /** Packages to add that the app does not import. */
  imports?: string[];
  /** Returns plain data, as `--data` does: null for NULL, and no library internals. */
  data?: boolean;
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
  /** Waits for the calls already made, and stops the app. */
  close(): Promise<void>;
}

/** Why a console did not open, and what the app printed while starting. */
export interface FailedConsole extends Result {
  ok: false;
}

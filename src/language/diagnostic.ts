/** Where in a text something is wrong. */
export interface Place {
  /** Absent for what was typed at the prompt. */
  file?: string;
  line: number;
  /** The whole line, and the part of it to point at, in UTF-16 units. */
  text: string;
  offset: number;
  length: number;
}

export interface StackFrame {
  function: string;
  file: string;
  line: number;
}

/** An error or note, whether it comes from the parser, the host or the compiler. */
export interface Diagnostic {
  severity: 'error' | 'note';
  message: string;
  place?: Place;
  hint?: string;
  frames?: StackFrame[];
}

/** An error that is explained to the user, as opposed to a bug. */
export class Failure extends Error {
  readonly diagnostics: Diagnostic[];

  constructor(problem: string | Diagnostic[], hint?: string) {
    const diagnostics: Diagnostic[] =
      typeof problem === 'string' ? [{ severity: 'error', message: problem, hint }] : problem;
    super(diagnostics[0]?.message);
    this.diagnostics = diagnostics;
  }
}

/** A failure in how the command was called, which has an exit status of its own. */
export class UsageFailure extends Failure {}

export function note(message: string, hint?: string): Diagnostic {
  return { severity: 'note', message, hint };
}

/** For a server, which outlasts a file that vanishes as it is read, and a bug of ours too. */
export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const isSystemError = error instanceof Error && 'syscall' in error;
  return new Failure(isSystemError ? error.message : `internal error: ${error instanceof Error ? error.stack : error}`);
}

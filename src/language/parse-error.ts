import type { Span } from './tree.ts';

/** A syntax error with only a span. Callers that have the source turn it into a Failure. */
export class ParseError extends Error {
  constructor(
    readonly span: Span,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** For the parts of Go that the console leaves out. */
export function unsupportedSyntax(span: Span, what: string): ParseError {
  return new ParseError(span, `${what} is not in the console's language`, 'that needs full Go: see instructor go');
}

import type { Span } from './tree.ts';

/** A syntax error on its way out of the lexer or parser. */
export class Problem extends Error {
  constructor(
    readonly span: Span,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** For the parts of Go that the console leaves out. */
export function notInLanguage(span: Span, what: string): Problem {
  return new Problem(span, `${what} is not in the console's language`, 'that needs full Go: see instructor go');
}

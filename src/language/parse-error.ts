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

const inTheApp = 'declare it in a file of the app, and :reload';

/** The parts of Go that the console leaves out, each with a way forward. */
const alternatives = {
  'declaring a method': `write a function that takes the receiver, or ${inTheApp}`,
  'declaring a generic': `write it for one type, or ${inTheApp}`,
  'a dot import': 'give the package a short name, as in import s "strings"',
  'a package clause': 'leave it out; instructor go FILE runs a whole program',
};

export function unsupportedSyntax(span: Span, what: keyof typeof alternatives): ParseError {
  return new ParseError(span, `${what} is not in the console's language`, alternatives[what]);
}

import { EOF, type IToken } from 'chevrotain';
import { Failure } from './diagnostic.ts';
import { depthChange, missingCloser, scan, spanOf, withSemicolons } from './lexer.ts';
import { limits, overLimit } from './limits.ts';
import { ParseError, unsupportedSyntax } from './parse-error.ts';
import { Source } from './source.ts';
import { StatementGrammar } from './statement-grammar.ts';
import { validateToken } from './token-validation.ts';
import type { Expression, Span, Statement } from './tree.ts';
import { checkTreeSize } from './tree-size.ts';

export class SyntaxFailure extends Failure {
  constructor(
    source: Source,
    { span, message, hint }: ParseError,
    /** Nothing is wrong so far, and more lines could complete it. */
    readonly incomplete: boolean = false,
  ) {
    super([{ severity: 'error', message, hint, place: source.place(span) }]);
  }
}

/** An error that more input could fix. */
class IncompleteInput extends ParseError {}

let grammar: StatementGrammar | undefined;

/** The first parse builds the parser and compiles its regular expressions, so it is done while the sidecar starts. */
export function prepareParser(): void {
  parse(new Source('x := f(T, 1).y["a"]'));
}

/** Parses the statements of a source, or throws a SyntaxFailure. */
export function parse(source: Source): Statement[] {
  try {
    return parseStatements(source);
  } catch (error) {
    if (error instanceof ParseError) throw new SyntaxFailure(source, error, error instanceof IncompleteInput);
    throw error;
  }
}

export function parseExpression(source: Source): Expression {
  const [statement, extra] = parse(source);
  if (statement?.kind === 'expression' && !extra) return statement.x;
  throw new SyntaxFailure(source, new ParseError(extra ?? statement ?? startOf(source), 'expected one expression'));
}

function startOf(source: Source): Span {
  return { start: source.base, end: source.base };
}

function parseStatements(source: Source): Statement[] {
  if (Buffer.byteLength(source.text) > limits.statementBytes)
    throw new ParseError(startOf(source), overLimit.statement);
  const scanned = scan(source.text, source.base);
  const unclosed = checkTokens(scanned);
  const statements = parseTokens(withSemicolons(scanned), source, unclosed);
  checkTreeSize(statements);
  return statements;
}

function parseTokens(tokens: IToken[], source: Source, unclosed: IToken | undefined): Statement[] {
  grammar ??= new StatementGrammar();
  grammar.input = tokens;
  let statements: Statement[];
  try {
    statements = grammar.statements();
  } catch (error) {
    throw error instanceof RangeError ? new ParseError(startOf(source), overLimit.nesting) : error;
  }

  const [error] = grammar.errors;
  if (!error) {
    for (const { tokens, body } of grammar.postponed) {
      for (const statement of parseTokens(withSemicolons(tokens), source, unclosed)) body.push(statement);
    }
    return statements;
  }
  if (error.token.tokenType !== EOF)
    throw new ParseError(spanOf(error.token), error.message, hintFor(error.token, unclosed));
  if (unclosed) throw new IncompleteInput(spanOf(unclosed), `this ${unclosed.image} is never closed`);
  const end = source.base + source.text.trimEnd().length;
  throw new IncompleteInput({ start: end, end }, error.message);
}

/** Validates each token and the depth of brackets, and returns the last bracket left open. */
function checkTokens(tokens: IToken[]): IToken | undefined {
  const open: IToken[] = [];
  for (const token of tokens) {
    const closer = missingCloser(token);
    if (closer) {
      const what = closer === '`' ? 'string' : 'comment';
      throw new IncompleteInput(
        { start: token.startOffset, end: token.startOffset + 1 },
        `this ${what} is never closed`,
      );
    }
    if (token.image === '~' && open.length > 0 && /^(func|type)$/.test(tokens[0]?.image ?? ''))
      throw unsupportedSyntax(spanOf(token), 'declaring a generic');
    validateToken(token);
    const change = depthChange(token);
    if (change < 0) open.pop();
    if (change > 0 && open.push(token) > limits.nesting) throw new ParseError(spanOf(token), overLimit.nesting);
  }
  return open.at(-1);
}

function hintFor(unexpected: IToken, unclosed: IToken | undefined): string | undefined {
  if (unexpected.image === 'else') return 'else must be on the same line as the } before it';
  if (unexpected.image === '' && !unclosed) return 'a list that goes on to another line needs a comma here';
  return undefined;
}

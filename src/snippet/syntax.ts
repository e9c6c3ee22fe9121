import type { IToken } from 'chevrotain';
import { Failure } from '../language/diagnostic.ts';
import { depthChange, missingCloser, scan, spanOf, withSemicolons } from '../language/lexer.ts';
import { limits, overLimit } from '../language/limits.ts';
import { ParseError } from '../language/parse-error.ts';
import { Source } from '../language/source.ts';
import { validateToken } from '../language/token-validation.ts';
import * as T from '../language/tokens.ts';
import type { Span } from '../language/tree.ts';
import type { Code } from './request.ts';

/**
 * A token, or a pair of brackets with what is between them. That is all the structure a snippet needs:
 * the compiler is its parser.
 */
export interface Node extends Span {
  /** For brackets, the opening one. */
  text: string;
  kind: 'name' | 'literal' | 'symbol';
  inside: Node[];
}

export interface Syntax extends Code {
  /** Every token, spaces and comments included. */
  tokens: IToken[];
  nodes: Node[];
}

/** Rejects only unmatched brackets and invalid tokens, whose compiler errors would point at generated code. */
export function readSyntax(code: Code): Syntax {
  const tokens = scan(code.text);
  try {
    for (const token of tokens) checkToken(token);
    return { ...code, tokens, nodes: nest(withSemicolons(tokens)) };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    throw failureAt(code, error.span, error.message, error.hint);
  }
}

export function failureAt(code: Code, { start, end }: Span, message: string, hint?: string): Failure {
  const source = new Source(code.text, code.name);
  const place = source.place({ start: source.base + start, end: source.base + end });
  return new Failure([{ severity: 'error', message, place, hint }]);
}

function checkToken(token: IToken): void {
  const closer = missingCloser(token);
  if (closer) throw new ParseError(spanOf(token), `this ${closer === '`' ? 'string' : 'comment'} is never closed`);
  if (token.image !== '~') validateToken(token); // ~ is valid in full Go, in type constraints
}

function nest(tokens: IToken[]): Node[] {
  const top: Node[] = [];
  const open: Node[] = [];
  for (const token of tokens) {
    const node: Node = { ...spanOf(token), text: token.image || ';', kind: kindOf(token), inside: [] };
    const change = depthChange(token);
    if (change < 0) {
      const opener = open.pop();
      if (!opener) throw new ParseError(node, `this ${node.text} closes nothing`);
      if (!['()', '[]', '{}'].includes(opener.text + node.text)) throw neverClosed(opener);
      opener.end = node.end;
    } else {
      (open.at(-1)?.inside ?? top).push(node);
      if (change > 0 && open.push(node) > limits.nesting) throw new ParseError(node, overLimit.nesting);
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw neverClosed(unclosed);
  return top;
}

const neverClosed = (opener: Node): ParseError => new ParseError(opener, `this ${opener.text} is never closed`);

function kindOf({ tokenType }: IToken): Node['kind'] {
  if (tokenType === T.Identifier) return 'name';
  return tokenType.CATEGORIES?.includes(T.Literal) ? 'literal' : 'symbol';
}

export function is(node: Node | undefined, ...texts: string[]): boolean {
  return node !== undefined && texts.includes(node.text);
}

export function spanOfAll(nodes: Node[]): Span {
  return { start: nodes[0]?.start ?? 0, end: nodes.at(-1)?.end ?? 0 };
}

/** Splits nodes at a separator, dropping the empty parts. */
export function splitAt(separator: string, nodes: Node[]): Node[][] {
  const runs: Node[][] = [[]];
  for (const node of nodes) {
    if (node.text === separator) runs.push([]);
    else runs.at(-1)?.push(node);
  }
  return runs.filter((run) => run.length > 0);
}

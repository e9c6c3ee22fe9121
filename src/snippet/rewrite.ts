import { isTrivia } from '../language/lexer.ts';
import * as T from '../language/tokens.ts';
import type { Span } from '../language/tree.ts';
import { lineDirective, type Position, Positions } from './positions.ts';
import type { Statement } from './statements.ts';
import { is, type Node, type Syntax, spanOfAll } from './syntax.ts';

/** Records edits to a file's tokens, and renders the edited text. */
export class Rewrite {
  private readonly prefixes = new Map<number, string>();
  private readonly suffixes = new Map<number, string>();
  private readonly replacements = new Map<number, string>();
  private readonly indexAt: Map<number, number>;
  private readonly positions: Positions;

  constructor(private readonly syntax: Syntax) {
    this.indexAt = new Map(syntax.tokens.map((token, index) => [token.startOffset, index]));
    this.positions = new Positions(syntax);
  }

  positionOf(node: Node): Position {
    return this.positions.at(node.start);
  }

  /** Replaces one token. */
  replace(node: Node, text: string): void {
    this.replacements.set(node.start, text);
  }

  /** Adds text after the token that ends at an offset. */
  append(offset: number, text: string): void {
    this.suffixes.set(offset, (this.suffixes.get(offset) ?? '') + text);
  }

  /** A later wrapping goes outside an earlier one. */
  wrap({ start, end }: Span, before: string, after: string): void {
    this.prefixes.set(start, before + (this.prefixes.get(start) ?? ''));
    this.append(end, after);
  }

  /** The edited text of a statement. Line directives map each token back to the user's text. */
  text(statement: Statement, withLineDirectives: boolean): string {
    const { start, end } = spanOfAll(statement);
    let text = '';
    for (const token of this.syntax.tokens.slice(this.indexAt.get(start), this.indexAt.get(end))) {
      const { image, startOffset } = token;
      const directive = withLineDirectives && !isTrivia(token) ? lineDirective(this.positions.at(startOffset)) : '';
      const prefix = this.prefixes.get(startOffset);
      if (prefix) text += directive + prefix;
      text += directive + (this.replacements.get(startOffset) ?? image);
      text += this.suffixes.get(startOffset + image.length) ?? '';
    }
    // A new line alone would let `x := 1 +; 2` run on into the next statement.
    return is(statement.at(-1), ':') ? text : `${text};`;
  }

  /** The comments on the lines above a statement, which may be directives or cgo's preamble. */
  commentsAbove(statement: Statement): string {
    const { tokens } = this.syntax;
    const end = this.indexAt.get(spanOfAll(statement).start) ?? 0;
    let start = end;
    for (let token = tokens[start - 1]; token && isTrivia(token); token = tokens[start - 1]) start--;
    const trivia = tokens.slice(start, end);
    const lineEnd = trivia.findIndex((token) => token.tokenType === T.Newline);
    return trivia
      .slice(start === 0 ? 0 : Math.max(lineEnd, 0))
      .map(({ image }) => (image.startsWith('//go:build') ? '' : image))
      .join('')
      .trimStart();
  }
}

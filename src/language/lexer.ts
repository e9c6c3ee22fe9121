import { type IToken, Lexer, type TokenType, tokenMatcher } from 'chevrotain';
import * as T from './tokens.ts';
import type { Span } from './tree.ts';

const lexed = T.allTokens.filter(({ PATTERN }) => PATTERN !== Lexer.NA);
// Chevrotain's own lexer takes longer to build than most inputs take to scan.
const anyToken = new RegExp(lexed.map(({ PATTERN }) => `(${(PATTERN as RegExp).source})`).join('|'), 'y');

/** Splits any text into tokens, spaces and comments included. It never fails. */
export function scan(text: string, base = 0): IToken[] {
  const tokens: IToken[] = [];
  anyToken.lastIndex = 0;
  for (let match = anyToken.exec(text); match; match = anyToken.exec(text)) {
    const [image] = match;
    const matched = lexed[match.indexOf(image, 1) - 1] ?? T.Punctuation;
    const isWordOrSymbol = matched === T.Identifier || matched === T.Punctuation;
    tokens.push(tokenAt(base + match.index, (isWordOrSymbol && T.tokensByText.get(image)) || matched, image));
  }
  return tokens;
}

function tokenAt(startOffset: number, tokenType: TokenType, image: string): IToken {
  return { image, startOffset, tokenType, tokenTypeIdx: tokenType.tokenTypeIdx ?? 0 };
}

export function spanOf(token: IToken): Span {
  return { start: token.startOffset, end: token.startOffset + token.image.length };
}

export function isTrivia({ tokenType }: IToken): boolean {
  return tokenType === T.Space || tokenType === T.Newline || tokenType === T.Comment;
}

const openers: TokenType[] = [T.OpenParen, T.OpenBracket, T.OpenBrace];
const closers: TokenType[] = [T.CloseParen, T.CloseBracket, T.CloseBrace];
const statementEnders = [T.Identifier, T.Literal, T.Branch, T.Fallthrough, T.Return, T.IncDecOperator, ...closers];

/** By how much a token changes the depth of brackets. */
export function depthChange({ tokenType }: IToken): number {
  return openers.includes(tokenType) ? 1 : closers.includes(tokenType) ? -1 : 0;
}

/** Whether a line that ends in this token ends a statement, by Go's rule. */
export function endsStatement(token: IToken): boolean {
  return statementEnders.some((type) => tokenMatcher(token, type));
}

/** What a raw string or block comment still needs, if the text ended inside it. */
export function missingCloser({ tokenType, image }: IToken): string | undefined {
  if (tokenType === T.StringLiteral && image.startsWith('`') && (image.length < 2 || !image.endsWith('`'))) return '`';
  if (tokenType === T.Comment && image.startsWith('/*') && (image.length < 4 || !image.endsWith('*/'))) return '*/';
  return undefined;
}

/** Drops spaces and comments, and inserts semicolons where Go does. An inserted one has no text. */
export function withSemicolons(tokens: IToken[]): IToken[] {
  const kept: IToken[] = [];
  const endLine = (): void => {
    const last = kept.at(-1);
    if (last && endsStatement(last)) kept.push(tokenAt(spanOf(last).end, T.Semicolon, ''));
  };
  for (const token of tokens) {
    if (!isTrivia(token)) kept.push(token);
    else if (token.image.includes('\n')) endLine();
  }
  endLine();
  return kept;
}

import { type IToken, tokenMatcher } from 'chevrotain';
import { depthChange, isTrivia, scan } from './lexer.ts';
import * as T from './tokens.ts';

/** What could be typed at the cursor. `prefix` is the part already there, and `of` is an expression. */
export type CursorContext = { prefix: string } & (
  | { kind: 'nothing' | 'finder' }
  | { kind: 'name'; mentioned: string[] }
  | { kind: 'member' | 'key'; of: string }
  /** A key of a composite literal, if `of` is a struct; anything else takes names. */
  | { kind: 'field'; of: string; mentioned: string[] }
);

/** Works from tokens alone, since the text before a cursor seldom parses. */
export function cursorContextAt(before: string): CursorContext {
  const all = scan(before);
  const last = all.at(-1);
  const isWord = last && (last.tokenType === T.Identifier || tokenMatcher(last, T.Keyword));
  const isLiteral = last && tokenMatcher(last, T.Literal);
  const prefix = last && (isWord || isLiteral) ? last.image : '';
  const code = new Code(
    before,
    (prefix ? all.slice(0, -1) : all).filter((token) => !isTrivia(token)),
  );
  const end = code.tokens.length - 1;
  const previous = code.tokens[end]?.tokenType;

  if (last?.tokenType === T.Comment) return { kind: 'nothing', prefix };
  if (previous === T.OpenBracket && !isWord && code.operandBefore(end))
    return { kind: 'key', prefix, of: code.operandBefore(end) };
  if (isLiteral) return { kind: 'nothing', prefix };
  if (previous === T.Dot) return { kind: 'member', prefix, of: code.operandBefore(end) };
  if (previous === T.OpenParen && code.operandBefore(end) === 'find') return { kind: 'finder', prefix };

  const mentioned = code.declaredNames();
  const literal = (previous === T.OpenBrace || previous === T.Comma) && code.literalAt(code.openerBefore(end + 1));
  return literal ? { kind: 'field', prefix, of: literal, mentioned } : { kind: 'name', prefix, mentioned };
}

class Code {
  constructor(
    private readonly text: string,
    readonly tokens: IToken[],
  ) {}

  private between(first: number, end: number): string {
    return this.text.slice(this.tokens[first]?.startOffset, this.tokens[end]?.startOffset).trim();
  }

  /** The index of the bracket that is open just before an index, or -1. */
  openerBefore(index: number): number {
    let depth = 0;
    return this.tokens.slice(0, index).findLastIndex((token) => {
      depth += depthChange(token);
      return depth > 0;
    });
  }

  /** The chain of selectors, calls and subscripts that ends just before an index. */
  operandBefore(end: number): string {
    let start = end;
    for (let token = this.tokens[start - 1]; token; token = this.tokens[start - 1]) {
      const next = this.tokens[start];
      const touches = token.startOffset + token.image.length === next?.startOffset;
      const isElementPointer =
        token.tokenType === T.Star &&
        this.tokens[start - 2]?.tokenType === T.CloseBracket &&
        this.tokens[end]?.tokenType === T.OpenBrace;
      const isPart =
        isElementPointer || [T.Identifier, T.Dot, T.MapKeyword].includes(token.tokenType) || depthChange(token) < 0;
      if (!isPart || !(touches || token.tokenType === T.Dot)) break;
      start = depthChange(token) < 0 ? Math.max(this.openerBefore(start - 1), 0) : start - 1;
    }
    const chain = this.between(start, end);
    const [root = ''] = /^\w+/.exec(chain) ?? [];
    return this.substituteLocal(root, start) + chain.slice(root.length);
  }

  /**
   * The host does not know the locals of an unfinished entry, so a name that the entry declares is replaced by an
   * expression of the same type.
   */
  private substituteLocal(name: string, before: number): string {
    if (name === '') return name;
    const text = this.text.slice(0, this.tokens[before]?.startOffset);
    const forms = `\\bfor \\w+, *${name} *:= *range ([^{\\n]+)\\{|[(,] *${name} (\\*?[\\w.]+) *[,)]|\\b${name} *:= *(?!range\\b)([^;\\n]+)[;\\n]`;
    const [, ranged, type, value] = [...text.matchAll(new RegExp(forms, 'g'))].at(-1) ?? [];
    return ranged ? `(${ranged.trim()})[0]` : type ? `(*new(${type}))` : value ? `(${value})` : name;
  }

  /** An expression with the type of the literal that a brace opens. */
  literalAt(brace: number): string | undefined {
    if (this.tokens[brace]?.tokenType !== T.OpenBrace) return undefined;
    const type = this.operandBefore(brace);
    if (type) return `${type}{}`;
    const isElement = [T.OpenBrace, T.Comma].includes(this.tokens[brace - 1]?.tokenType ?? T.Dot);
    const outer = isElement && this.literalAt(this.openerBefore(brace));
    return outer ? `${outer}[0]` : undefined;
  }

  declaredNames(): string[] {
    return [...this.text.matchAll(/(?:(\w+), *)?(\w+) *:=/g)].flatMap(([, first, second]) =>
      [first ?? [], second ?? []].flat(),
    );
  }
}

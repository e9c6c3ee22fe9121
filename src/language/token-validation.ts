import type { IToken } from 'chevrotain';
import { spanOf } from './lexer.ts';
import { ParseError } from './parse-error.ts';
import * as T from './tokens.ts';
import type { Literal } from './tree.ts';

const decimal = String.raw`\d(?:_?\d)*`;
const hex = String.raw`[\da-f](?:_?[\da-f])*`;
const prefixedInt = `0b_?[01](?:_?[01])*|0o_?[0-7](?:_?[0-7])*|0x_?${hex}`;
const decimalFloat = String.raw`(?:${decimal}\.(?:${decimal})?|\.${decimal})(?:e[+-]?${decimal})?|${decimal}e[+-]?${decimal}`;
const hexFloat = String.raw`0x(?:_?${hex}(?:\.(?:${hex})?)?|\.${hex})p[+-]?${decimal}`;

const numberForms: [Literal['kind'], RegExp][] = [
  ['int', new RegExp(String.raw`^(?:[1-9](?:_?\d)*|0(?:_?[0-7])*|${prefixedInt})$`, 'i')],
  ['float', new RegExp(`^(?:${decimalFloat}|${hexFloat})$`, 'i')],
  ['imaginary', new RegExp(`^(?:${decimal}|${prefixedInt}|${decimalFloat}|${hexFloat})i$`, 'i')],
];

export function literalKind(token: IToken): Literal['kind'] {
  if (token.tokenType === T.StringLiteral) return 'string';
  if (token.tokenType === T.RuneLiteral) return 'rune';
  const form = !token.image.endsWith('I') && numberForms.find(([, pattern]) => pattern.test(token.image));
  if (!form) throw new ParseError(spanOf(token), `${token.image.slice(0, 40)} is not a valid number`);
  return form[0];
}

/** Throws if a token is not valid Go. The lexer itself accepts anything. */
export function validateToken(token: IToken): void {
  const { tokenType, image } = token;
  if (tokenType === T.Punctuation) throw unexpectedCharacter(token, 0);
  if (tokenType === T.Identifier && !/^\w+$/.test(image)) {
    const invalidAt = image.search(/^\p{Nd}|[^\p{L}\p{Nd}_]/u);
    if (invalidAt >= 0) throw unexpectedCharacter(token, invalidAt);
  }
  if (tokenType === T.RuneLiteral || (tokenType === T.StringLiteral && image.startsWith('"'))) checkQuoted(token);
}

const escapes = /\\(?:[0-7]{3}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)/gsu;

function checkQuoted(token: IToken): void {
  const quote = token.image.charAt(0);
  const plain = token.image.replace(escapes, (sequence: string, offset: number) => {
    if (isValidEscape(sequence, quote)) return '_';
    const start = token.startOffset + offset;
    const hint = quote === '"' ? 'a `raw string` needs no escapes' : undefined;
    throw new ParseError({ start, end: start + sequence.length }, `invalid escape ${sequence}`, hint);
  });
  if (plain.length < 2 || !plain.endsWith(quote)) {
    const curly = token.image.search(/[“”‘’]/);
    if (curly >= 0) throw unexpectedCharacter(token, curly);
    throw new ParseError(spanOf(token), `this ${quote === '"' ? 'string' : 'rune'} is never closed`);
  }
  if (quote === "'" && [...plain].length !== 3) {
    throw new ParseError(spanOf(token), 'a rune holds exactly one character', 'a string takes "double quotes"');
  }
}

function isValidEscape(sequence: string, quote: string): boolean {
  const form = sequence.charAt(1);
  if (sequence.length <= 3) return `abfnrtv\\${quote}`.includes(form);
  if (/\d/.test(form)) return Number.parseInt(sequence.slice(1), 8) <= 0xff;
  const code = Number.parseInt(sequence.slice(2), 16);
  return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

/** What word processors and chat programs put in place of ASCII. */
const lookAlikes: [characters: RegExp, name: string, hint: string][] = [
  [/[“”„]/, 'curly quote', 'use a straight "'],
  [/[‘’]/, 'curly quote', "use a straight '"],
  [/[\u00a0\u202f\u2007]/, 'no-break space', 'use an ordinary space'],
  [/[\u200b-\u200f\u2060]/, 'zero-width character', 'delete it'],
  [/\ufeff/, 'byte order mark', 'delete it'],
  [/\p{Zs}/u, 'Unicode space', 'use an ordinary space'],
  [/[\u2010-\u2015\u2212]/, 'typographic dash', 'use -'],
  [/…/, 'ellipsis character', 'use three dots'],
  [/#/, '#', 'a comment starts with //'],
];

function unexpectedCharacter(token: IToken, offset: number): ParseError {
  const [character = ''] = token.image.slice(offset);
  const code = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  const visible = /[\p{C}\p{Z}]/u.test(character) ? 'character' : `character ${character}`;
  const [, name = visible, hint] = lookAlikes.find(([characters]) => characters.test(character)) ?? [];
  const start = token.startOffset + offset;
  return new ParseError({ start, end: start + character.length }, `unexpected ${name} (${code})`, hint);
}

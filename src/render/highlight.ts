import { type IToken, tokenMatcher } from 'chevrotain';
import { scan } from '../language/lexer.ts';
import * as T from '../language/tokens.ts';
import type { Style } from './style.ts';

/** A run of text and what it should be painted as. */
export interface Segment {
  text: string;
  role?: keyof Style;
}

const constants = /^(true|false|nil|iota)$/;
const types = /^(any|bool|byte|complex(64|128)|error|float(32|64)|u?int(8|16|32|64)?|rune|string|uintptr)$/;

function roleOf(token: IToken): Segment['role'] {
  if (token.tokenType === T.Comment) return 'faint';
  if (token.tokenType === T.NumberLiteral) return 'number';
  if (tokenMatcher(token, T.Literal)) return 'string';
  if (tokenMatcher(token, T.Keyword) || constants.test(token.image)) return 'keyword';
  return types.test(token.image) ? 'type' : undefined;
}

export function highlight(code: string): Segment[] {
  const [command = ''] = /^\s*:\w*/.exec(code) ?? [];
  const segments = scan(code.slice(command.length)).map((token) => ({ text: token.image, role: roleOf(token) }));
  return command ? [{ text: command, role: 'strong' }, ...segments] : segments;
}

export function paint(segments: Segment[], style: Style): string {
  return segments.map(({ text, role }) => (role ? style[role](text) : text)).join('');
}

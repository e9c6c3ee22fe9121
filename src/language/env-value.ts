// Interpolation in a .env file, by Docker Compose's rules. An unknown $word differs: see `expand`.
import { limits, overLimit } from './limits.ts';

const special = /\\([\s\S])|\$\$|\$\{(\w+)(\}|:?[-+?])|\$([A-Za-z_]\w*)/g;
const escapes: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' };

export interface Expansion {
  lookUp(name: string): string | undefined;
  fail(message: string): never;
  /** In double quotes, a backslash escapes more than a dollar sign. */
  isQuoted: boolean;
  /** How long the result may be. */
  room: number;
}

/** The position of the `}` for each `{`. One that has no partner ends at the next `}`. */
function closingBraces(text: string): Map<number, number> {
  const closing = new Map<number, number>();
  const open: number[] = [];
  let sinceLastClose: number[] = [];
  for (const { 0: brace, index } of text.matchAll(/[{}]/g)) {
    if (brace === '{') {
      open.push(index);
      sinceLastClose.push(index);
      continue;
    }
    for (const start of [...sinceLastClose, ...open.splice(-1)]) closing.set(start, index);
    sinceLastClose = [];
  }
  return closing;
}

export function expand(value: string, { lookUp, fail, isQuoted, room }: Expansion): string {
  const closing = closingBraces(value);
  let result = '';
  const add = (text: string): void => {
    result += text;
    if (result.length > room) fail(overLimit.expandedEnv);
  };

  /** `${name:-word}` and its kin. The word is expanded only if it is used. */
  function addChoice(name: string, operator: string, start: number, end: number, depth: number): void {
    const known = lookUp(name);
    const isSet = known !== undefined && (known !== '' || !operator.startsWith(':'));
    if (!isSet && operator.endsWith('?'))
      fail(`${name} is ${known === '' ? 'empty' : 'not set'}${end > start ? `: ${value.slice(start, end)}` : ''}`);
    if (isSet === operator.endsWith('+')) addRange(start, end, depth + 1);
    else if (isSet) add(known);
  }

  function addRange(start: number, end: number, depth: number): void {
    if (depth > limits.nesting) fail(overLimit.nesting);
    const text = value.slice(start, end);
    for (let at = 0; at < text.length; ) {
      special.lastIndex = at;
      const match = special.exec(text);
      add(text.slice(at, match?.index));
      if (!match) return;
      const [whole, escaped, braced, operator = '', plain] = match;
      const close = closing.get(start + match.index + 1) ?? end;
      at = match.index + whole.length;
      if (escaped !== undefined) add(isQuoted || escaped === '$' ? (escapes[escaped] ?? whole) : whole);
      // An unknown $word is more likely part of a password than a mistake.
      else if (plain !== undefined) add(lookUp(plain) ?? whole);
      else if (braced === undefined) add('$');
      else if (operator === '}') add(lookUp(braced) ?? '');
      else if (close >= end) add(whole);
      else {
        addChoice(braced, operator, start + at, close, depth);
        at = close + 1 - start;
      }
    }
  }

  addRange(0, value.length, 0);
  return result;
}

import { relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { eastAsianWidth } from 'get-east-asian-width';

/** How many columns of a terminal some text takes, colours aside. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const plain = stripVTControlCharacters(text);
  if (/^[ -~…─]*$/.test(plain)) return plain.length;
  return graphemes(plain).reduce((sum, character) => sum + characterWidth(character), 0);
}

// This is string-width's rule. That package loads Unicode's segmenter on import, which slows every start.
function characterWidth(character: string): number {
  if (/^[\p{Cc}\p{Cf}\p{Mn}\p{Me}]+$/u.test(character)) return 0;
  return /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u.test(character) ? 2 : eastAsianWidth(character.codePointAt(0) ?? 0);
}

// Control characters, and those that reorder or hide text. Joiners are allowed: emoji and some scripts need them.
const unsafe = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu;

/** Escapes terminal control characters. Line breaks and tabs are kept. */
export function printable(text: string): string {
  return text.replace(unsafe, (character) => {
    if (character === '\n' || character === '\t') return character;
    const code = character.charCodeAt(0);
    return code < 0x80 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}

export function printableLine(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  return printable(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}

export function padEnd(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

let segmenter: Intl.Segmenter | undefined;

/** Splits text into what a reader sees as characters. */
export function graphemes(text: string): string[] {
  if (/^[\0-~]*$/.test(text)) return text.split('');
  segmenter ??= new Intl.Segmenter();
  // The segmenter's time grows with the square of its input, so it gets one short run at a time.
  const runs = text.match(/[\s\S]{1,200}?(?=[\0-~]|$)|[\s\S]{1,200}/gu) ?? [];
  return runs.flatMap((run) => Array.from(segmenter?.segment(run) ?? [], (part) => part.segment));
}

/** Cuts uncoloured text to a width, ending with an ellipsis if it was too long. */
export function truncate(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  for (const character of graphemes(text.slice(0, width * 16))) {
    if (widthOf(kept + character) >= width) break;
    kept += character;
  }
  return `${kept}…`;
}

/** Packs pieces into as few lines as fit. */
export function fillLines(pieces: string[], width: number): string[] {
  const lines: string[] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const piece of pieces) {
    used += 1 + widthOf(piece);
    if (used <= width) {
      lines[lines.length - 1] += ` ${piece}`;
    } else {
      lines.push(piece);
      used = widthOf(piece);
    }
  }
  return lines;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A path relative to the working directory, unless that would go up three or more levels. */
export function displayPath(file: string): string {
  const path = file.startsWith('/') ? relative(process.cwd(), file) : file;
  return path.startsWith('../../../') ? file : path || '.';
}

/** Some names, or the first few and how many more. */
export function someOf(names: string[], most = 6): string {
  return names.length > most
    ? `${names.slice(0, most - 1).join(', ')} and ${names.length - most + 1} more`
    : names.join(', ');
}

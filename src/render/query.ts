import type { Query } from '../protocol/messages.ts';
import type { Style } from './style.ts';
import { displayPath, plural, printableLine } from './text.ts';

const shownCharacters = 400;

/** Keeps the end too, where the condition is. */
function shortened(text: string): string {
  if (text.length <= shownCharacters * 1.25) return text;
  const [head, tail] = [text.slice(0, shownCharacters / 2), text.slice(-shownCharacters / 2)];
  return `${head} … (${text.length - shownCharacters} more; :set sql full) … ${tail}`;
}

/** Strings keep their white space, and comments are dropped because the rest would seem to be inside them. */
export const onOneLine = (sql: string): string =>
  sql.replace(/('[^']*')|(?:\s|--[^\n]*\n)+/g, (_, quoted?: string) => quoted ?? ' ').trim();

export const milliseconds = (ms: number): string => `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;

/** One line: `sql: SELECT name FROM users WHERE id = $1 [7] (0.4 ms, 1 row) at store/users.go:31`. */
export function renderQuery({ sql, args, ms, rows, error, file, line }: Query, style: Style, isWhole = false): string {
  const text = onOneLine(sql);
  const outcome = [milliseconds(ms), ...(rows === undefined ? [] : [plural(rows, 'row')])];
  return [
    style.faint('sql:'),
    style.readable(printableLine(isWhole ? text : shortened(text))),
    ...(args ? [printableLine(`[${args.join(', ')}]`)] : []),
    style.faint(`(${outcome.join(', ')})`),
    ...(file ? [style.faint(`at ${printableLine(displayPath(file))}:${line}`)] : []),
    ...(error === undefined ? [] : [style.error(`failed: ${printableLine(error)}`)]),
  ].join(' ');
}

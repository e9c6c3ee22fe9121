import type { Query } from '../protocol/messages.ts';
import type { Style } from './style.ts';
import { plural, printableLine } from './text.ts';

/** One line: `sql: SELECT name FROM users WHERE id = $1 [7] (0.4 ms, 1 row)`. */
export function renderQuery({ sql, args, ms, rows, error }: Query, style: Style): string {
  // Strings keep their white space, and comments are dropped because the rest would seem to be inside them.
  const text = sql.replace(/('[^']*')|(?:\s|--[^\n]*\n)+/g, (_, quoted?: string) => quoted ?? ' ').trim();
  const outcome = [`${ms.toFixed(ms < 10 ? 1 : 0)} ms`, ...(rows === undefined ? [] : [plural(rows, 'row')])];
  return [
    style.faint('sql:'),
    style.readable(printableLine(text)),
    ...(args ? [printableLine(`[${args.join(', ')}]`)] : []),
    style.faint(`(${outcome.join(', ')})`),
    ...(error === undefined ? [] : [style.error(`failed: ${printableLine(error)}`)]),
  ].join(' ');
}

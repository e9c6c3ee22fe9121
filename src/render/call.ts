import type { StackFrame } from '../language/diagnostic.ts';
import type { CallReport } from '../protocol/live.ts';
import type { Value } from '../protocol/messages.ts';
import { milliseconds } from './query.ts';
import { type Page, plainStyle, type Style } from './style.ts';
import { displayPath, printableLine, truncate, widthOf } from './text.ts';
import { renderInline } from './value.ts';

const valueWidth = 100;

/** `store.(*Users).Get` as one would type it. */
export const plainName = (name: string): string => printableLine(name.replace(/\(\*|\)|\[\.\.\.\]/g, ''));

/** A call is often far quicker than a query. */
export const duration = (ms: number): string => (ms < 0.1 ? `${Math.ceil(ms * 1000)} µs` : milliseconds(ms));

function brief(value: Value, style: Style): string {
  const plain = renderInline(value, plainStyle, 'field');
  const room = value.kind === 'error' ? 3 * valueWidth : valueWidth;
  return widthOf(plain) > room ? truncate(plain, room) : renderInline(value, style, 'field');
}

function callerText({ function: name, file, line }: StackFrame): string {
  if (name === '') return 'the console';
  return `${plainName(name)} (${file ? `${printableLine(displayPath(file))}:${line}` : 'edited'})`;
}

/** One line: `#3 store.Users.Get(id: 7) → nil, error("no rows") (0.4 ms) from api.show (api/users.go:31)`. */
export function renderCall(call: CallReport, { style }: Page): string {
  const { number, isStub, parameters, results, panic, caller } = call;
  const args = parameters.map(({ name, value }) => `${style.faint(`${name}:`)} ${brief(value, style)}`);
  return [
    ...(number === undefined ? [] : [style.strong(`#${number}`)]),
    ...(isStub ? [style.note('stub:')] : []),
    `${plainName(call.function)}(${args.join(', ')})`,
    ...(panic ? [`${style.error('panic:')} ${brief(panic, style)}`] : []),
    ...(results.length > 0 && number !== undefined
      ? [`→ ${results.map(({ value }) => brief(value, style)).join(', ')}`]
      : []),
    ...(number === undefined ? [] : [style.faint(`(${duration(call.ms)})`)]),
    ...(caller ? [style.faint(`from ${callerText(caller)}`)] : []),
  ].join(' ');
}

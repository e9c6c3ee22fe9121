import type { DebugProtocol } from '@vscode/debugprotocol';
import type { BreakpointOptions } from '../debug/breakpoints.ts';
import { Failure } from '../language/diagnostic.ts';
import { parseExpression } from '../language/parse.ts';
import { Source } from '../language/source.ts';
import type { HitCondition, LogEvent } from '../protocol/stops.ts';
import { plainStyle } from '../render/style.ts';
import { printable, printableLine } from '../render/text.ts';
import { renderInline, unquoted } from '../render/value.ts';

export type AskedOptions = Pick<DebugProtocol.SourceBreakpoint, 'condition' | 'hitCondition' | 'logMessage'>;

/** As in Delve, a number alone means that very hit. */
function parseHitCondition(text: string): HitCondition {
  const [, operator = '==', count] = /^\s*(==|!=|<=|>=|[<>%=])?\s*(\d{1,9})\s*$/.exec(text) ?? [];
  if (count === undefined || (operator === '%' && Number(count) === 0))
    throw new Failure(`${text} is not a hit count`, 'give a number, alone or after >, >=, <, <=, != or %');
  return { operator: (operator === '=' ? '==' : operator) as HitCondition['operator'], count: Number(count) };
}

/** Splits a log message into text, an expression that was in braces, text, and so on. */
export function splitLogMessage(message: string): string[] {
  const parts: string[] = [];
  const token = /"(?:[^"\\]|\\.)*"|`[^`]*`|'(?:[^'\\]|\\.)+'|[{}]/g;
  let start = 0;
  for (let open = message.indexOf('{'); open >= 0; open = message.indexOf('{', start)) {
    token.lastIndex = open + 1;
    for (let depth = 1; depth > 0; ) {
      const [found] = token.exec(message) ?? [];
      if (found === undefined) throw new Failure('the log message has a { with no }');
      depth += Number(found === '{') - Number(found === '}');
    }
    parts.push(message.slice(start, open), message.slice(open + 1, token.lastIndex - 1));
    start = token.lastIndex;
  }
  return [...parts, message.slice(start)];
}

export function parseOptions({ condition, hitCondition, logMessage }: AskedOptions): BreakpointOptions {
  const source = condition?.trim() ? new Source(condition) : undefined;
  const expressions = logMessage ? splitLogMessage(logMessage).filter((_, n) => n % 2 === 1) : undefined;
  return {
    condition: source && { source, tree: parseExpression(source) },
    hits: hitCondition?.trim() ? parseHitCondition(hitCondition) : undefined,
    log: expressions?.map((text) => parseExpression(new Source(text))),
  };
}

/** A string or an error is written as its text, as fmt would write it. */
export function renderLog(message: string, { values = [], fault }: LogEvent): string {
  if (fault) return `the condition failed: ${printableLine(fault.message)}`;
  const filled = splitLogMessage(message).map((text, n) => {
    if (n % 2 === 0) return printable(text);
    const { value, fault: failure } = values[(n - 1) / 2] ?? {};
    if (!value) return `<${printableLine(failure?.message ?? '')}>`;
    const isText = value.kind === 'string' || value.kind === 'error';
    return isText ? unquoted(value.text ?? '') + (value.more ? '…' : '') : renderInline(value, plainStyle, 'top');
  });
  return filled.join('');
}

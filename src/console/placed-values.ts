// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is the syntax that this file reads
// After -e, `:request` and `:sql` take the console's values as ${EXPR}.
import { Failure } from '../language/diagnostic.ts';
import { parseExpression } from '../language/parse.ts';
import type { Element, Expression } from '../language/tree.ts';
import type { Outcome, View } from '../protocol/messages.ts';
import type { Argument } from './command.ts';
import type { Session } from './session.ts';

export const markerPattern = /instructorValue(\d+)x/g;
const literalOrBrace = /"(?:[^"\\]|\\.)*"|`[^`]*`|'(?:[^'\\]|\\.)*'|[{}]/g;

/** The line with markers, and where each expression is in the original. `$${` stands for `${`. */
export function withMarkers(line: string): { marked: string; spans: [start: number, end: number][] } {
  const spans: [number, number][] = [];
  let marked = '';
  for (let at = 0; ; ) {
    const open = line.indexOf('${', at);
    if (open < 0) return { marked: marked + line.slice(at), spans };
    if (open > at && line[open - 1] === '$') {
      marked += `${line.slice(at, open)}{`;
      at = open + 2;
      continue;
    }
    const end = closingBrace(line, open + 2);
    marked += `${line.slice(at, open)}instructorValue${spans.length}x`;
    spans.push([open + 2, end]);
    at = end + 1;
  }
}

function closingBrace(line: string, start: number): number {
  let depth = 1;
  for (const { 0: token, index } of line.slice(start).matchAll(literalOrBrace)) {
    depth += Number(token === '{') - Number(token === '}');
    if (depth === 0) return start + index;
  }
  throw new Failure('a ${ has no closing }', 'write $${ for the characters themselves');
}

/** Evaluates all the expressions of an argument as one slice, so that each sees the same `_`. They come after `from`. */
export function evaluatePlaced(session: Session, argument: Argument, from: number, view: View): Promise<Outcome> {
  const whole = argument.source();
  const span = { start: whole.base, end: whole.base + whole.text.length };
  const list = withMarkers(argument.text.slice(from)).spans.map(([start, end]): Element => {
    const y = parseExpression(argument.source(from + start, from + end));
    return { kind: 'element', start: y.start, end: y.end, y };
  });
  const type: Expression = { kind: 'sliceType', ...span, type: { kind: 'name', text: 'any', ...span } };
  return session.evaluateTree({ kind: 'composite', ...span, type, list }, whole, view);
}

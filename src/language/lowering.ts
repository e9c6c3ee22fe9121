/** The parts of building the tree that need no tokens: precedence, and what Go lets you leave out. */
import { ParseError } from './parse-error.ts';
import type { Case, Declaration, Expression, Field, SimpleStatement, Span, Statement } from './tree.ts';

const levels = ['||', '&&', '== != < <= > >=', '+ - | ^', '* / % << >> & &^'];
const precedence = new Map(levels.flatMap((level, rank) => level.split(' ').map((op) => [op, rank] as const)));

/** Groups `first op x op y …` by Go's five levels of precedence. */
export function groupOperations(first: Expression, rest: [operator: string, operand: Expression][]): Expression {
  let next = 0;
  const group = (left: Expression, lowest: number): Expression => {
    for (let pair = rest[next]; pair; pair = rest[next]) {
      const [text, operand] = pair;
      const rank = precedence.get(text) ?? 0;
      if (rank < lowest) break;
      next++;
      const y = group(operand, rank + 1);
      left = { kind: 'binary', start: left.start, end: y.end, text, x: left, y };
    }
    return left;
  };
  return group(first, 0);
}

export function unaryExpression(start: number, operator: string, x: Expression): Expression {
  if (operator === '<-' && x.kind === 'chanType' && x.text === 'chan') return { ...x, start, text: '<-chan' };
  // In `<-chan <-chan T` the second arrow was taken for the first channel's.
  if (operator === '<-' && x.kind === 'chanType' && x.text === 'chan<-')
    return { ...x, start, text: '<-chan', type: unaryExpression(x.type.start, '<-', x.type) };
  return { kind: 'unary', start, end: x.end, text: operator, x };
}

/** In `(a, b int)` the parser took `a` for a type. This gives it the type that follows. */
export function shareParameterTypes(fields: Field[]): Field[] {
  if (fields.every((field) => field.text === undefined)) return fields;
  let shared: Expression | undefined;
  const named = fields.toReversed().map((field): Field => {
    if (field.text !== undefined) {
      shared = field.type;
      return field;
    }
    if (!shared || field.type.kind !== 'name') throw new ParseError(field, 'either name every parameter or none');
    return { ...field, text: field.type.text, type: shared };
  });
  return named.reverse();
}

/** Numbers the lines of a const group, and repeats the last values on a line that has none. */
export function completeConstants(lines: Declaration[]): Declaration[] {
  let previous: Declaration | undefined;
  return lines.map((line, iota) => {
    if (line.values.length > 0) previous = line;
    else if (!previous || line.type) throw new ParseError(line, 'a constant needs a value');
    return { ...line, type: previous?.type, values: previous?.values ?? [], iota };
  });
}

/** The placeholder name in `x.(type)`, which `switchOf` turns into a type switch. */
export const typeKeyword = 'type';

export function conditionOf(statement: SimpleStatement | undefined, at: Span): Expression {
  if (statement?.kind === 'expression') return statement.x;
  const hint = statement?.kind === 'assign' && statement.text === '=' ? 'to compare, use ==' : undefined;
  throw new ParseError(statement ?? at, 'expected a condition', hint);
}

export function switchOf(
  span: Span,
  init: SimpleStatement | undefined,
  tag: SimpleStatement | undefined,
  list: Case[],
): Statement {
  const binds = tag?.kind === 'assign' && tag.text === ':=' && tag.list.length === 1 && tag.values.length === 1;
  const [name] = binds ? tag.list : [];
  const guard = binds ? tag.values[0] : tag && conditionOf(tag, span);
  if (guard?.kind === 'assert' && guard.type.kind === 'name' && guard.type.text === typeKeyword) {
    if (name && (name.kind !== 'name' || name.text === '_')) throw new ParseError(name, 'expected a new name');
    return { kind: 'typeSwitch', ...span, init, text: name?.text, x: guard.x, list };
  }
  return { kind: 'switch', ...span, init, x: tag && conditionOf(tag, span), list };
}

/** A label that break or continue can name belongs to its statement. Any other is a statement of its own. */
export function labelled(label: string, statements: Statement[], { start, end }: Span): Statement[] {
  const [statement] = statements;
  switch (statement?.kind) {
    case 'for':
    case 'range':
    case 'switch':
    case 'typeSwitch':
    case 'select':
      if (!statement.label) return [{ ...statement, label }];
  }
  return [{ kind: 'label', start, end, label }, ...statements];
}

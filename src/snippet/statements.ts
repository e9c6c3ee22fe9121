import { is, type Node, splitAt } from './syntax.ts';

/** Never empty. A label, and the head of a case, each count as a statement that ends with its colon. */
export type Statement = Node[];

export function statementsOf(nodes: Node[]): Statement[] {
  const statements: Statement[] = [];
  for (let start = 0; start < nodes.length; ) {
    const end = statementEnd(nodes, start);
    if (end > start) statements.push(nodes.slice(start, end));
    start = Math.max(end, start + 1);
  }
  return statements;
}

function statementEnd(nodes: Node[], start: number): number {
  const endsWithColon = is(nodes[start], 'case') || is(nodes[start + 1], ':');
  let at = start;
  for (; at < nodes.length && !is(nodes[at], ';'); at++) {
    if (endsWithColon && is(nodes[at], ':')) return at + 1;
    if (is(nodes[at], 'if', 'for', 'switch')) at = bodyAfter(nodes, at);
  }
  return Math.min(at, nodes.length);
}

const endsOperand = (node: Node | undefined): boolean => node?.kind !== 'symbol' || is(node, '(', '[', '{');

const continuesType = (node: Node | undefined): boolean =>
  node?.kind === 'name' || is(node, '.', '*', '[', '<-', 'chan', 'func', 'interface', 'map', 'struct');

/** Where a type that starts at an index ends. */
export function typeEnd(nodes: Node[], start: number): number {
  let at = start;
  for (; continuesType(nodes[at]); at++) {
    if (is(nodes[at], 'struct', 'interface', 'func')) at++; // their brackets
    if (is(nodes[at - 1], 'func') && is(nodes[at + 1], '(')) return at + 2; // a list of results
  }
  return at;
}

/** The index of the body of an if, for or switch. Other braces in its header belong to literals. */
export function bodyAfter(nodes: Node[], keyword: number): number {
  let at = keyword + 1;
  while (at < nodes.length && !is(nodes[at], '{')) {
    const startsType =
      is(nodes[at], 'func', 'interface', 'map', 'struct') || (is(nodes[at], '[') && !endsOperand(nodes[at - 1]));
    at = startsType ? typeEnd(nodes, at) : at + 1;
    if (startsType && is(nodes[at], '{')) at++;
  }
  return at;
}

/** The names at the start of `a, b, c int`. */
export function leadingNames(nodes: Node[]): Node[] {
  const names: Node[] = [];
  for (const [at, node] of nodes.entries()) {
    if (at % 2 === 0 ? node.kind !== 'name' : node.text !== ',') break;
    if (at % 2 === 0) names.push(node);
  }
  return names;
}

/** The parts of an import, const, var or type declaration, whether or not they are in parentheses. */
export function specsOf([, ...rest]: Statement): Node[][] {
  return splitAt(';', rest[0]?.text === '(' ? rest[0].inside : rest);
}

export function isMethod([keyword, receiver, name, parameters]: Statement): boolean {
  return is(keyword, 'func') && is(receiver, '(') && name?.kind === 'name' && is(parameters, '(');
}

/** Whether it declares a function or a method, as opposed to starting with a function literal. */
export function isFunction(statement: Statement): boolean {
  return (is(statement[0], 'func') && statement[1]?.kind === 'name') || isMethod(statement);
}

export function namesDeclaredBy(statement: Statement): Node[] {
  if (is(statement[0], 'const', 'var', 'type')) return specsOf(statement).flatMap(leadingNames);
  if (isFunction(statement)) return isMethod(statement) ? [] : statement.slice(1, 2);
  return statement.some((node) => node.text === ':=') ? leadingNames(statement) : [];
}

export function startsExpression(node: Node | undefined): boolean {
  const symbols = ['(', '[', '+', '-', '!', '^', '*', '&', '<-', 'chan', 'func', 'interface', 'map', 'struct'];
  return node !== undefined && (node.kind !== 'symbol' || symbols.includes(node.text));
}

export function isExpression(statement: Statement): boolean {
  const makesStatement = (node: Node, at: number): boolean =>
    (node.kind === 'symbol' && /^(\+\+|--|:|(<<|>>|&\^|[-+*/%&|^:])?=)$/.test(node.text)) ||
    (node.text === '<-' && at > 0 && endsOperand(statement[at - 1]) && !is(statement[at + 1], 'chan'));
  return startsExpression(statement[0]) && !statement.some(makesStatement);
}

import { ScopeWalk } from './scopes.ts';
import { isFunction, namesDeclaredBy, type Statement, statementsOf } from './statements.ts';
import { failureAt, is, type Node, type Syntax, spanOfAll } from './syntax.ts';

/** A file's statements, grouped by where they go in a Go program. */
export interface Layout {
  syntax: Syntax;
  packageClause?: Statement;
  imports: Statement[];
  /** The top-level declarations. */
  declarations: Statement[];
  /** What goes into main. */
  body: Statement[];
  /** The name token of the file's own `func main`, if it has one. */
  ownMain?: Node;
}

export function namesIn(statements: Statement[]): string[] {
  return statements.flatMap(namesDeclaredBy).map((node) => node.text);
}

/** A linked file, like a snippet with a `func main`, has declarations only. */
export function layOut(syntax: Syntax, role: 'snippet' | 'linked'): Layout {
  const statements = statementsOf(syntax.nodes);
  const packageClause =
    is(statements[0]?.[0], 'package') && statements[0]?.length === 2 ? statements.shift() : undefined;
  const imports = statements.filter(([first]) => is(first, 'import'));
  const rest = statements.filter(([first]) => !is(first, 'import'));
  const ownMain = rest.find(([first, name]) => is(first, 'func') && is(name, 'main'))?.[1];
  const isCompleteProgram = ownMain !== undefined || role === 'linked';

  const topLevel = new Set(
    rest.filter((s) => isFunction(s) || is(s[0], 'type', ...(isCompleteProgram ? ['const', 'var'] : []))),
  );
  if (!isCompleteProgram) hoistUsedDeclarations(topLevel, rest);
  const body = rest.filter((statement) => !topLevel.has(statement));
  if (isCompleteProgram && body[0]) {
    const hint = role === 'linked' ? 'a linked file holds declarations only' : 'move it into main, or do without main';
    throw failureAt(syntax, spanOfAll(body[0]), 'this statement is outside any function', hint);
  }
  return { syntax, packageClause, imports, declarations: rest.filter((s) => topLevel.has(s)), body, ownMain };
}

/** Moves a const or var to the top level if a function or type uses it. The others stay in main, in order. */
function hoistUsedDeclarations(topLevel: Set<Statement>, statements: Statement[]): void {
  const declaring = new Map<string, Statement>();
  for (const statement of statements.filter(([first]) => is(first, 'const', 'var'))) {
    for (const name of namesIn([statement])) declaring.set(name, statement);
  }
  if (declaring.size === 0) return;
  for (const statement of topLevel) {
    for (const { node, isKey } of new ScopeWalk().declarations([statement]).free) {
      const declaration = declaring.get(node.text);
      if (declaration && !(isKey && is(declaration[0], 'var'))) topLevel.add(declaration);
    }
  }
}

import {
  bodyAfter,
  isFunction,
  isMethod,
  leadingNames,
  type Statement,
  specsOf,
  startsExpression,
  statementsOf,
  typeEnd,
} from './statements.ts';
import { is, type Node, spanOfAll, splitAt } from './syntax.ts';

/** A use of a name that the code does not declare: a package, a shortcut, a built-in or a mistake. */
export interface FreeName {
  node: Node;
  /** The name after its dot. */
  member?: string;
  /** It stands before the colon of a literal's element, so it may only be a field's name. */
  isKey: boolean;
}

/** Declared variables, and where `_ = name` can be inserted so that Go does not reject them as unused. */
export interface VariableUse {
  names: string[];
  offset: number;
  /** The place is in a switch that has no case to hold a statement. */
  needsCase?: boolean;
}

/** The `e` of `s, e := f()`, and the offset of that statement's end. */
export interface ErrorVariable {
  node: Node;
  offset: number;
}

interface Binding {
  /** Its latest assignment, for as long as nothing has read it. */
  unread?: ErrorVariable;
}

class Scope {
  readonly bindings = new Map<string, Binding>();

  constructor(private readonly outer?: Scope) {}

  lookUp(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.outer?.lookUp(name);
  }
}

/** Follows Go's scopes through some statements, and notes what must be added for them to compile. */
export class ScopeWalk {
  readonly free: FreeName[] = [];
  /** Every name that is declared, in whatever scope. */
  readonly declared: Set<string>;
  readonly variables: VariableUse[] = [];
  readonly unreadErrors = new Set<ErrorVariable>();
  /** The statements `p …` and `t …`. */
  readonly prints: Statement[] = [];

  private readonly packageScope = new Scope();

  constructor(packageNames: string[] = []) {
    this.declared = new Set(packageNames);
    for (const name of packageNames) this.packageScope.bindings.set(name, {});
  }

  /** Walks declarations that stand outside any function. */
  declarations(statements: Statement[]): this {
    for (const statement of statements) {
      if (isFunction(statement)) this.function(statement, 0, this.packageScope);
      else this.declaration(statement, new Scope(this.packageScope));
    }
    return this;
  }

  /** Walks the statements of a block. The braces of a composite literal pass for one, and do no harm. */
  block(statements: Statement[], outer: Scope = this.packageScope): this {
    let scope = new Scope(outer);
    for (const statement of statements) {
      const { end } = spanOfAll(statement);
      if (is(statement[0], 'case', 'default')) {
        scope = new Scope(outer);
        this.addUse(this.simple(statement.slice(1, -1), scope), end);
      } else if (is(statement[0], 'const', 'var', 'type')) {
        const names = this.declaration(statement, scope);
        if (is(statement[0], 'var')) this.addUse(names, end);
      } else if (is(statement[0], 'if', 'for', 'switch')) {
        this.control(statement, scope);
      } else if (isPrint(statement, scope)) {
        this.prints.push(statement);
        this.expression(statement.slice(1), scope);
      } else {
        this.addUse(this.simple(statement, scope), end);
        this.trackErrorVariable(statement, scope);
      }
    }
    return this;
  }

  private declaration(statement: Statement, scope: Scope): Node[] {
    return specsOf(statement).flatMap((spec) => {
      const names = leadingNames(spec);
      if (is(statement[0], 'type')) this.declare(names, scope);
      this.expression(spec.slice(Math.max(names.length * 2 - 1, 0)), scope);
      return this.declare(names, scope);
    });
  }

  /** An if with all its elses, a for or a switch. */
  private control(statement: Statement, outer: Scope): void {
    const scope = new Scope(outer);
    for (let keyword = 0; keyword < statement.length; ) {
      const at = bodyAfter(statement, keyword);
      const header = statement.slice(keyword + 1, at).filter((node) => node.text !== 'if');
      const names = splitAt(';', header).flatMap((part) => this.simple(part, scope));
      const body = statement[at];
      if (!body) return;
      const statements = statementsOf(body.inside);
      const [firstCase] = statements;
      if (!is(statement[0], 'switch')) this.addUse(names, body.start + 1);
      else if (firstCase) this.addUse(names, spanOfAll(firstCase).end);
      else this.addUse(names, body.start + 1, true);
      this.block(statements, scope);
      keyword = at + 1;
    }
  }

  /** An assignment, or anything else that is made of expressions. Returns the names that it declares. */
  private simple(nodes: Node[], scope: Scope): Node[] {
    const names = leadingNames(nodes);
    const operator = nodes[names.length * 2 - 1];
    if (!is(operator, ':=', '=')) {
      this.expression(nodes, scope);
      return [];
    }
    this.expression(nodes.slice(names.length * 2), scope);
    if (is(operator, ':=')) return this.declare(names, scope);
    for (const node of names) if (!scope.lookUp(node.text)) this.free.push({ node, isKey: false });
    return [];
  }

  /** Tracks only this block's own variables, since only for those does source order match execution order. */
  private trackErrorVariable(statement: Statement, scope: Scope): void {
    const names = leadingNames(statement);
    if (!is(statement[names.length * 2 - 1], ':=', '=')) return;
    for (const node of names) {
      const binding = scope.bindings.get(node.text);
      if (!binding) continue;
      const isTracked = node === names.at(-1) && (names.length > 1 ? /^e/ : /^(e$|err)/).test(node.text);
      binding.unread = isTracked ? { node, offset: spanOfAll(statement).end } : undefined;
      if (binding.unread) this.unreadErrors.add(binding.unread);
    }
  }

  private expression(nodes: Node[], scope: Scope): void {
    for (let at = 0; at < nodes.length; at++) {
      const [before, node, after] = [nodes[at - 1], nodes[at] as Node, nodes[at + 1]];
      if (node.kind === 'name' && !is(before, '.')) {
        const member = is(after, '.') && nodes[at + 2]?.kind === 'name' ? nodes[at + 2]?.text : undefined;
        this.read({ node, member, isKey: is(after, ':') && (!before || is(before, ',')) }, scope);
      } else if (is(node, 'func')) {
        at = this.function(nodes, at, scope) - 1;
      } else if (is(node, '(', '[')) {
        // The colon of a slice expression marks no key.
        for (const part of splitAt(':', node.inside)) this.expression(part, scope);
      } else if (is(node, '{') && is(before, 'struct', 'interface')) {
        for (const field of splitAt(';', node.inside)) this.field(field, scope);
      } else if (is(node, '{')) {
        this.block(statementsOf(node.inside), scope);
      }
    }
  }

  private field(nodes: Node[], scope: Scope): void {
    const type = hasName(nodes) ? nodes.slice(leadingNames(nodes).length * 2 - 1) : nodes;
    if (type[0]?.text === '(') this.parameters(type[0], scope, new Scope());
    this.expression(is(type[0], '(') ? type.slice(1) : type, scope);
  }

  /** A function's declaration, literal or type. Returns the index after it. */
  private function(nodes: Node[], keyword: number, outer: Scope): number {
    const scope = new Scope(outer);
    let at = keyword + 1;
    if (keyword === 0 && isMethod(nodes)) this.parameters(nodes[at++] as Node, outer, scope);
    if (nodes[at]?.kind === 'name') at++;
    for (const bracket of ['[', '(', '('])
      if (is(nodes[at], bracket)) this.parameters(nodes[at++] as Node, outer, scope);
    const end = typeEnd(nodes, at);
    this.expression(nodes.slice(at, end), outer);
    const body = nodes[end];
    if (body?.text !== '{') return end;
    this.block(statementsOf(body.inside), scope);
    return end + 1;
  }

  private parameters(list: Node, outer: Scope, scope: Scope): void {
    const entries = splitAt(',', list.inside);
    const areNamed = entries.some(hasName);
    for (const entry of entries) {
      this.expression(entry.slice(areNamed ? 1 : 0), outer);
      if (areNamed) this.declare(entry.slice(0, 1), scope);
    }
  }

  private read(name: FreeName, scope: Scope): void {
    const binding = scope.lookUp(name.node.text);
    if (!binding) this.free.push(name);
    else if (binding.unread) this.unreadErrors.delete(binding.unread);
  }

  private declare(nodes: Node[], scope: Scope): Node[] {
    const names = nodes.filter((node) => node.text !== '_');
    for (const { text } of names) {
      this.declared.add(text);
      if (!scope.bindings.has(text)) scope.bindings.set(text, {});
    }
    return names;
  }

  private addUse(names: Node[], offset: number, needsCase?: boolean): void {
    if (names.length > 0) this.variables.push({ names: names.map((node) => node.text), offset, needsCase });
  }
}

/** Whether a field or parameter starts with its name, unlike `T`, `pkg.T`, `T[int]` and `T | U`. */
function hasName([first, second, third]: Node[]): boolean {
  if (first?.kind !== 'name' || !second || second.kind === 'literal') return false;
  return !is(second, '.', '|') && !(is(second, '[') && !third);
}

/** A statement that is also valid Go, such as `p (x)`, is not a shortcut if the user has declared p or t. */
function isPrint([verb, next]: Statement, scope: Scope): boolean {
  if (!verb || !is(verb, 'p', 't') || !startsExpression(next)) return false;
  const couldBeGo = is(next, '(', '+', '-', '^', '*', '&', '<-') || (is(next, '[') && next?.inside.length !== 0);
  return !couldBeGo || !scope.lookUp(verb.text);
}

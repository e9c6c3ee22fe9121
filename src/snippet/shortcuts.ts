import { goString, template } from '../toolchain/templates.ts';
import type { CompilerFeedback } from './compiler-feedback.ts';
import type { Imports } from './imports.ts';
import type { Layout } from './layout.ts';
import type { SnippetRequest } from './request.ts';
import type { Rewrite } from './rewrite.ts';
import type { ScopeWalk } from './scopes.ts';
import { isExpression, type Statement } from './statements.ts';
import { is, type Node, spanOfAll, splitAt } from './syntax.ts';

export const packageShortcuts = new Map([
  ['S', 'strings'],
  ['M', 'math'],
  ['C', 'strconv'],
]);

const withoutResults = ['clear', 'close', 'delete', 'panic', 'print', 'println'];

/** Expands the shortcuts, such as `p x` and `S.Fields`. Only the helpers used are declared, to keep linking fast. */
export class Shortcuts {
  private readonly templates = new Set<string>();

  constructor(
    private readonly layout: Layout,
    private readonly walk: ScopeWalk,
    private readonly rewrite: Rewrite,
    private readonly imports: Imports,
    private readonly feedback: CompilerFeedback,
  ) {}

  /** Rewrites the snippet, and returns the declarations that it then needs. */
  expand(request: SnippetRequest): string[] {
    const named = this.expandNames();
    for (const statement of this.walk.prints) this.expandPrint(statement);
    this.printLastExpression();
    // A whole program is already Go, and keeps its meaning.
    if (!this.layout.ownMain) this.checkErrors();
    return [...named, ...[...this.templates].flatMap((name) => this.helper(name, request))];
  }

  private expandNames(): string[] {
    const bare = new Set<string>();
    for (const { node, member, isKey } of this.walk.free) {
      const path = packageShortcuts.get(node.text);
      if (!member && !isKey) bare.add(node.text);
      if (member && path && !this.imports.pathOf(node.text)) this.rewrite.replace(node, this.imports.nameFor(path));
    }
    const declarations: Record<string, () => string> = {
      M: () => 'type M = map[string]interface{}',
      S: () => 'type S = []interface{}',
      R: () => `var R = ${this.imports.nameFor('regexp')}.MustCompile`,
      args: () => `var args = ${this.imports.nameFor('os')}.Args[1:]`,
    };
    return Object.entries(declarations).flatMap(([name, declare]) =>
      bare.has(name) && !this.imports.pathOf(name) ? declare() : [],
    );
  }

  private expandPrint([verb, ...rest]: Statement): void {
    if (!verb) return;
    const helper = verb.text === 'p' ? 'print' : 'type';
    if (rest.length === 1 && is(rest[0], '(')) {
      this.rewrite.replace(verb, this.use(helper));
    } else {
      this.rewrite.replace(verb, '');
      this.callOnEach(helper, rest);
    }
  }

  /** A call for each expression of a list, since any of them may have several values. */
  private callOnEach(helper: 'print' | 'type', list: Node[]): void {
    for (const comma of list.filter((node) => is(node, ','))) this.rewrite.replace(comma, ';');
    for (const expression of splitAt(',', list)) {
      const span = spanOfAll(expression);
      if (this.feedback.overflowsInt(this.layout.syntax, expression)) this.rewrite.wrap(span, 'uint64(', ')');
      this.rewrite.wrap(span, `${this.use(helper)}(`, ')');
    }
  }

  private printLastExpression(): void {
    const last = this.layout.body.at(-1);
    if (!last || !isExpression(last) || this.walk.prints.includes(last)) return;
    if (!this.isCalledForEffect(last) && !this.feedback.hasNoValue(this.layout.syntax, last)) {
      this.callOnEach('print', last);
    }
  }

  private isCalledForEffect(call: Statement): boolean {
    const callee = this.walk.free.find(({ node }) => node === call[0]);
    if (!callee || !is(call.at(-1), '(')) return false;
    if (!callee.member) return call.length === 2 && withoutResults.includes(callee.node.text);
    return (
      call.length === 4 && this.imports.pathOf(callee.node.text) === 'fmt' && /^(Print|Fprint)/.test(callee.member)
    );
  }

  private checkErrors(): void {
    for (const { node, offset } of this.walk.unreadErrors) {
      const { file, line, column } = this.rewrite.positionOf(node);
      this.rewrite.append(offset, `; ${this.use('check')}(&${node.text}, ${goString(`${file}:${line}:${column}`)})`);
    }
  }

  /** Returns the name of the function that a template declares. */
  private use(helper: 'print' | 'type' | 'check'): string {
    this.templates.add(helper);
    return { print: 'instructorPrint', type: 'instructorPrintType', check: 'instructorCheck' }[helper];
  }

  private helper(name: string, { format, reportsValues }: SnippetRequest): string[] {
    const fill = (file: string, paths: string[], values: Record<string, string> = {}): string => {
      const packages = paths.map((path) => [path.replace('encoding/', ''), this.imports.nameFor(path)]);
      return template(`snippet-${file}`, { ...Object.fromEntries(packages), ...values }).trimEnd();
    };
    if (name === 'check') return [fill('check', ['fmt', 'os', 'reflect'])];
    if (name === 'type') return [fill('type', ['fmt'])];

    const report = reportsValues ? '\ninstructorReport(value)' : '';
    const print = format.startsWith('json')
      ? fill('print-json', ['bytes', 'encoding/json', 'fmt', 'os'], { report, indent: format === 'json' ? '  ' : '' })
      : fill('print', ['fmt'], { report, verb: format === 'go' ? '%#v' : '%v' });
    return reportsValues ? [print, fill('report', ['encoding/json', 'fmt', 'os'])] : [print];
  }
}

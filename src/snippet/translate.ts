import { template } from '../toolchain/templates.ts';
import type { CompilerFeedback } from './compiler-feedback.ts';
import { Imports } from './imports.ts';
import { type Layout, namesIn } from './layout.ts';
import type { PackageIndex } from './package-index.ts';
import type { SnippetRequest } from './request.ts';
import { Rewrite } from './rewrite.ts';
import { type FreeName, ScopeWalk } from './scopes.ts';
import { packageShortcuts, Shortcuts } from './shortcuts.ts';
import type { Statement } from './statements.ts';
import { is } from './syntax.ts';

/** One file of the generated program. */
export interface GoFile {
  layout: Layout;
  imports: Imports;
  /** Every name that the user declared in it. */
  declared: Set<string>;
  /** Line directives map the generated code back to the user's text. */
  text(withLineDirectives: boolean): string;
}

/** Turns the snippet, which comes first, and the linked files into the files of a main package. */
export async function translate(
  layouts: Layout[],
  request: SnippetRequest,
  index: PackageIndex,
  feedback: CompilerFeedback,
): Promise<GoFile[]> {
  const packageNames = namesIn(layouts.flatMap(({ declarations }) => declarations));
  const files: GoFile[] = [];
  for (const layout of layouts) {
    const isSnippet = layout === layouts[0];
    const walk = new ScopeWalk(packageNames).declarations(layout.declarations).block(layout.body);
    const rewrite = new Rewrite(layout.syntax);
    const imports = new Imports(layout, walk, rewrite, index, feedback);

    await imports.readWritten();
    for (const [name, uses] of possiblePackages(walk.free)) {
      if (!imports.pathOf(name) && !packageShortcuts.has(name)) await imports.infer(name, uses);
    }
    const helpers = isSnippet ? new Shortcuts(layout, walk, rewrite, imports, feedback).expand(request) : [];
    for (const { names, offset, needsCase } of walk.variables) {
      rewrite.append(offset, `${needsCase ? 'default:' : ''}${names.map((name) => `; _ = ${name}`).join('')};`);
    }
    if (!isSnippet && layout.ownMain) rewrite.replace(layout.ownMain, '_');

    const needsMain = isSnippet && !layout.ownMain;
    const text = (withLineDirectives: boolean): string =>
      assemble(layout, rewrite, { imports, helpers, needsMain, withLineDirectives });
    files.push({ layout, imports, declared: walk.declared, text });
  }
  return files;
}

function possiblePackages(free: FreeName[]): Map<string, FreeName[]> {
  const byName = new Map<string, FreeName[]>();
  for (const use of free.filter(({ member }) => member)) {
    const uses = byName.get(use.node.text) ?? [];
    byName.set(use.node.text, uses);
    uses.push(use);
  }
  return byName;
}

function assemble(
  layout: Layout,
  rewrite: Rewrite,
  {
    imports,
    helpers,
    needsMain,
    withLineDirectives,
  }: { imports: Imports; helpers: string[]; needsMain: boolean; withLineDirectives: boolean },
): string {
  // cgo would take a line directive for the end of its preamble.
  const textOf = (statement: Statement): string =>
    rewrite.commentsAbove(statement) + rewrite.text(statement, withLineDirectives && !is(statement[1], '"C"'));
  const main = needsMain ? [template('snippet-main', { body: layout.body.map(textOf) })] : [];
  return template('snippet-file', {
    header: layout.packageClause ? rewrite.commentsAbove(layout.packageClause) : '',
    generated: withLineDirectives ? '//line instructor:1' : '',
    inferred: imports.added.length > 0 ? ['import (', ...imports.added, ')'] : [],
    imports: layout.imports.map(textOf),
    declarations: [...layout.declarations.map(textOf), ...main].join('\n\n'),
    helpers: helpers.join('\n\n'),
  });
}

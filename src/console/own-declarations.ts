import type { Statement } from '../language/tree.ts';
import { SetStubs } from './set-stubs.ts';
import type { Step } from './step.ts';

const declaring = ['import', 'const', 'typeDecl', 'aliasDecl', 'funcDecl'];

const onlyDeclares = (statement: Statement): boolean =>
  declaring.includes(statement.kind) ||
  ((statement.kind === 'assign' || statement.kind === 'var') && statement.values[0]?.kind === 'func');

/** The statements that a reload can run again. The host says which of them still stand. */
export class Declarations {
  /** What :finder has run, by the type's name. */
  readonly finders = new Map<string, Step>();
  readonly stubs = new SetStubs();
  /** The lines of :trace and :untrace, in order, with the functions that each :trace has found. */
  readonly traces: { line: string; names?: string[] }[] = [];
  private readonly byStart = new Map<number, Step>();

  add({ statement, source }: Step): void {
    if (onlyDeclares(statement)) this.byStart.set(statement.start, { statement, source });
  }

  at(start: number): Step | undefined {
    return this.byStart.get(start);
  }
}

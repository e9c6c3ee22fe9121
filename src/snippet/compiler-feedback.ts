import type { Span } from '../language/tree.ts';
import type { CompileError } from './positions.ts';
import type { Code } from './request.ts';
import { type Node, spanOfAll } from './syntax.ts';

/** The errors of earlier attempts. They answer what tokens alone cannot, such as whether a call has a value. */
export class CompilerFeedback {
  /** Package names that lacked a member, so a dependency with the same name may be meant. */
  readonly unresolvedPackages = new Set<string>();
  private readonly errors: CompileError[] = [];

  record(compileErrors: CompileError[]): void {
    this.errors.push(...compileErrors);
    for (const { message } of compileErrors) {
      const [, name] = /^undefined: ([^.\s]+)\./.exec(message) ?? [];
      if (name) this.unresolvedPackages.add(name);
    }
  }

  /** A syntax error counts too, since it is better explained without a call around it. */
  hasNoValue(code: Code, expression: Node[]): boolean {
    return this.hasError(/\(no value\) used as value|^syntax error/, code, spanOfAll(expression));
  }

  overflowsInt(code: Code, expression: Node[]): boolean {
    return this.hasError(
      /\(untyped int constant( \d+)?\) as int value in argument to instructor/,
      code,
      spanOfAll(expression),
    );
  }

  isUnusedImport(code: Code, spec: Node[]): boolean {
    return this.hasError(/imported (as \S+ )?and not used/, code, spanOfAll(spec));
  }

  private hasError(pattern: RegExp, { name }: Code, { start, end }: Span): boolean {
    return this.errors.some(
      ({ code, offset, message }) => code.name === name && start <= offset && offset <= end && pattern.test(message),
    );
  }
}

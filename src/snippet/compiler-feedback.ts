import type { Span } from '../language/tree.ts';
import type { CompileError } from './positions.ts';
import type { Code } from './request.ts';
import { type Node, spanOfAll } from './syntax.ts';

/** What tokens could not settle and the compiler's complaints have. The next attempt goes by it. */
export class CompilerFeedback {
  /** Names whose nearest package lacks a member, so that a dependency of that name may be meant. */
  readonly doubtedPackages = new Set<string>();
  private readonly heard: CompileError[] = [];

  learn(complaints: CompileError[]): void {
    this.heard.push(...complaints);
    for (const { message } of complaints) {
      const [, name] = /^undefined: ([^.\s]+)\./.exec(message) ?? [];
      if (name) this.doubtedPackages.add(name);
    }
  }

  /** A syntax error counts too, since it is better explained without a call around it. */
  hasNoValue(code: Code, expression: Node[]): boolean {
    return this.wasSaid(/\(no value\) used as value|^syntax error/, code, spanOfAll(expression));
  }

  overflowsInt(code: Code, expression: Node[]): boolean {
    return this.wasSaid(
      /\(untyped int constant( \d+)?\) as int value in argument to instructor/,
      code,
      spanOfAll(expression),
    );
  }

  isUnusedImport(code: Code, spec: Node[]): boolean {
    return this.wasSaid(/imported (as \S+ )?and not used/, code, spanOfAll(spec));
  }

  private wasSaid(pattern: RegExp, { name }: Code, { start, end }: Span): boolean {
    return this.heard.some(
      ({ code, offset, message }) => code.name === name && start <= offset && offset <= end && pattern.test(message),
    );
  }
}

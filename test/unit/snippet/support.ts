import { layOut } from '../../../src/snippet/layout.ts';
import { inlineCode } from '../../../src/snippet/request.ts';
import { readSyntax, spanOfAll } from '../../../src/snippet/syntax.ts';

export const syntaxOf = (code) => readSyntax(inlineCode(code));
export const layoutOf = (code, role = 'snippet') => layOut(syntaxOf(code), role);

export function textsOf(code, statements) {
  return statements.map(spanOfAll).map(({ start, end }) => code.slice(start, end));
}

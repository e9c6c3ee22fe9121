// A declaration of the app's, as the trees that the evaluator takes.
import { parse, parseExpression } from '../language/parse.ts';
import type { SavedFile } from '../language/saved-file.ts';
import { Source } from '../language/source.ts';
import type { Expression, Statement } from '../language/tree.ts';
import type { EditedDeclaration } from '../protocol/live.ts';
import type { Planned } from './plan.ts';

type Lines = ReturnType<SavedFile['lines']>;

const statementOf = (x: Expression): Statement => ({ kind: 'expression', start: x.start, end: x.end, x });

/** With its receiver and name blanked out, a declared function reads as a literal, and keeps every position. */
function asLiteral({ start, receiverEnd, parametersStart = 0 }: Planned, { source, indexOf }: Lines): Expression {
  const [from, to] = [indexOf(start), indexOf(parametersStart)];
  const text = `${'func'.padEnd(to - from)}${source.text.slice(to)}`;
  const literal = parseExpression(new Source(text, source.file, source.firstLine, { source, offset: from }));
  const receiver = receiverEnd && parseExpression(source.part(from, indexOf(receiverEnd)));
  if (receiver && receiver.kind === 'funcType' && literal.kind === 'func') literal.type.list.unshift(...receiver.list);
  return literal;
}

function nodesOf(declaration: Planned, lines: Lines): Statement[] {
  const { kind, start, end, functions } = declaration;
  const part = (from: number, to: number): Source => lines.source.part(lines.indexOf(from), lines.indexOf(to));
  if (kind === 'const') return parse(part(start, end));
  if (kind !== 'var') return [statementOf(asLiteral(declaration, lines))];
  const outermost = functions.filter((fn) => !functions.some((other) => other.start < fn.start && fn.end <= other.end));
  return outermost.map((fn) => statementOf(parseExpression(part(fn.start, fn.end))));
}

/** It throws a SyntaxFailure for what the console's language lacks. */
export function treesOf(declaration: Planned, lines: Lines): EditedDeclaration {
  const { source, indexOf } = lines;
  const { file, imports, dotImports, sharesLoopVariables } = declaration.in;
  return {
    package: declaration.package,
    ...{ file, imports, dotImports, sharesLoopVariables },
    localTypes: declaration.localTypes,
    firstLine: source.firstLine,
    lineStarts: [0, ...[...source.text.matchAll(/\n/g)].map(({ index }) => index + 1)].map((at) => source.base + at),
    added: declaration.isNew ? [declaration.name.slice(declaration.name.indexOf('.') + 1)] : [],
    nodes: nodesOf(declaration, lines),
    functions: declaration.functions.map(({ start, name, key, captures }) => ({
      start: source.base + indexOf(start),
      name: name.slice(name.indexOf('.') + 1),
      key,
      captures: Object.keys(captures),
    })),
  };
}

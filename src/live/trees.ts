// A declaration of the app's, as the trees that the evaluator takes.
import { typeMarker } from '../instrument/hooks.ts';
import { bodyOf } from '../instrument/outline.ts';
import { parse, parseExpression } from '../language/parse.ts';
import type { SavedFile } from '../language/saved-file.ts';
import { Source } from '../language/source.ts';
import type { Expression, Statement } from '../language/tree.ts';
import type { EditedDeclaration, EditedFunction } from '../protocol/live.ts';
import { hooksOf, versionOf } from './closures.ts';
import type { FunctionFacts } from './facts.ts';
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
  const { kind, start, end, functions, compiled } = declaration;
  const part = (from: number, to: number): Source => lines.source.part(lines.indexOf(from), lines.indexOf(to));
  if (kind === 'func' || kind === 'method') return [statementOf(asLiteral(declaration, lines))];
  if (!compiled) return parse(part(start, end));
  const outermost = functions.filter((fn) => !functions.some((other) => other.start < fn.start && fn.end <= other.end));
  return outermost.map((fn) => statementOf(parseExpression(part(fn.start, fn.end))));
}

function functionOf(
  fn: FunctionFacts,
  { in: facts, compiled }: Planned,
  file: SavedFile,
  position: Position,
): EditedFunction {
  const { start, name, key, context, wholeDigest, captures, body } = fn;
  const outlined = facts.outline?.functions ?? [];
  const outline = outlined.findIndex((each) => bodyOf(each) === body);
  const sites = outlined[outline]?.sites ?? [];
  return {
    key,
    context,
    outline,
    version: versionOf(fn),
    digest: wholeDigest,
    start: position(start),
    name: name.slice(name.indexOf('.') + 1),
    captures: Object.keys(captures),
    hooks: hooksOf(fn, compiled).map((hook) => hook.key),
    sites: sites.map(({ kind, line, column }) => ({ kind, at: position(file.offsetOf(line, column)) })),
  };
}

/** Takes an offset in the file to a position in the trees. */
type Position = (offset: number) => number;

/** It throws a SyntaxFailure for what the console's language lacks. */
export function treesOf(declaration: Planned, saved: SavedFile): { sent: EditedDeclaration; source: Source } {
  const { compiled, names, functions, localTypes = [], instances = [] } = declaration;
  const { file, imports, dotImports, sharesLoopVariables } = declaration.in;
  const lines = saved.lines(declaration.start, declaration.end);
  const { source, indexOf } = lines;
  const position: Position = (offset) => source.base + indexOf(offset);
  const markerOf = (id: string): string | undefined => {
    const type = compiled?.localTypes?.find((each) => each.id === id);
    return compiled && type && typeMarker(compiled.in.file, type.at);
  };
  const sent = {
    package: declaration.package,
    file,
    imports,
    dotImports,
    sharesLoopVariables,
    firstLine: source.firstLine,
    lineStarts: [0, ...[...source.text.matchAll(/\n/g)].map(({ index }) => index + 1)].map((at) => source.base + at),
    added: compiled ? [] : names.filter((name) => name !== '_'),
    nodes: nodesOf(declaration, lines),
    functions: functions.map((fn) => functionOf(fn, declaration, saved, position)),
    types: localTypes.map(({ at, id }) => ({ start: position(at), id, marker: markerOf(id) })),
    instances: instances.map(({ end, id }) => ({ end: position(end), id })),
  };
  return { sent, source };
}

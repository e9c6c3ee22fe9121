import { limits, overLimit } from './limits.ts';
import { ParseError } from './parse-error.ts';
import type { Span, Statement } from './tree.ts';

type AnyNode = Span & { kind: string; text?: string };

/** Node kinds that nest without brackets, as in a + b + c, so the nesting limit does not catch them. */
const chainKinds = new Set(
  'binary unary selector index slice call assert if sliceType arrayType mapType chanType funcType'.split(' '),
);

/** Counts one for each node, plus the length of its text. Only a tree with repeated parts can exceed it. */
const maxSize = 3 * limits.statementBytes;

/**
 * Rejects a tree that is too deep or too large to send. `a, b T` and const groups repeat subtrees, so a short text
 * can expand to a huge tree.
 */
export function checkTreeSize(statements: Statement[]): void {
  const stack: [node: AnyNode, chainAbove: number][] = statements.map((statement) => [statement, 0]);
  let size = 0;
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [node, chainAbove] = next;
    const chain = chainAbove + (chainKinds.has(node.kind) ? 1 : 0);
    if (chain > limits.chain) throw new ParseError(node, overLimit.chain);
    size += 1 + (node.text?.length ?? 0);
    if (size > maxSize)
      throw new ParseError(node, overLimit.statement, 'a type or value that several names share counts once for each');
    for (const part of Object.values(node)) {
      if (Array.isArray(part)) for (const child of part) stack.push([child, chain]);
      else if (isNode(part)) stack.push([part, chain]);
    }
  }
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null;
}

import { limits, overLimit } from './limits.ts';
import { Problem } from './problem.ts';
import type { Span, Statement } from './tree.ts';

type AnyNode = Span & { kind: string; text?: string };

/** The kinds that can hold one another with no bracket between them, so that the limit on nesting misses them. */
const links = new Set(
  'binary unary selector index slice call assert if sliceType arrayType mapType chanType funcType'.split(' '),
);

/** Nodes and their text. A statement that repeats nothing stays below this. */
const maxWeight = 3 * limits.statementBytes;

/**
 * Refuses a tree that is much deeper or larger than its text suggests. `a, b T` and a const group
 * repeat a part of the tree, so a short text can stand for more than could ever be sent.
 */
export function checkExtent(statements: Statement[]): void {
  const waiting: [node: AnyNode, linksAbove: number][] = statements.map((statement) => [statement, 0]);
  let weight = 0;
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, linksAbove] = next;
    const chain = linksAbove + (links.has(node.kind) ? 1 : 0);
    if (chain > limits.chain) throw new Problem(node, overLimit.chain);
    weight += 1 + (node.text?.length ?? 0);
    if (weight > maxWeight)
      throw new Problem(node, overLimit.statement, 'a type or value that several names share counts once for each');
    for (const part of Object.values(node)) {
      if (Array.isArray(part)) for (const child of part) waiting.push([child, chain]);
      else if (isNode(part)) waiting.push([part, chain]);
    }
  }
}

function isNode(value: unknown): value is AnyNode {
  return typeof value === 'object' && value !== null;
}

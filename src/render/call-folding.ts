// Leaves out of a tree what is seldom the answer: middleware that only passes a request on, and errors that were handled.
import type { CallNode } from '../protocol/live.ts';
import { allNodes, type Cause, isOutsideCall } from './cause.ts';

/** A line of a tree. */
export interface FoldedNode extends CallNode {
  calls?: FoldedNode[];
  /** The functions of a chain of middleware that the line stands for. */
  middleware?: string[];
  /** Its error did not lead to the failure. */
  isHandled?: boolean;
  /** How many of the calls below it have been left out. */
  folded?: number;
}

const leastChain = 2;

/** The handler that a middleware calls, if the middleware does nothing else of note. */
function nextHandler({ facts, calls = [] }: CallNode): CallNode | undefined {
  const [next, ...others] = calls.filter((call) => call.facts.isHandler);
  const doesMore = allNodes(calls.filter((call) => call !== next)).some(isOutsideCall);
  return facts.isHandler && others.length === 0 && !doesMore ? next : undefined;
}

export function folded(roots: CallNode[], cause: Cause | undefined): FoldedNode[] {
  const toCause = new Set([...(cause?.path ?? []), ...(cause?.joined ?? []), cause?.outsideCall]);
  /** A handler in which the trouble lies is not passing anything on. */
  const passesOn = (node: CallNode, next?: CallNode): next is CallNode =>
    next !== undefined && (!toCause.has(node) || toCause.has(next));

  const fold = (node: CallNode): FoldedNode => {
    const chain: CallNode[] = [];
    let inner = node;
    for (let next = nextHandler(inner); passesOn(inner, next); next = nextHandler(inner)) {
      chain.push(inner);
      inner = next;
    }
    if (chain.length >= leastChain) {
      const { count, ms, facts, isGoroutine } = node;
      const middleware = chain.map((each) => each.function ?? '');
      return { count, ms, facts, isGoroutine, function: node.function, middleware, calls: [fold(inner)] };
    }
    const { calls = [] } = node;
    const isHandled = cause !== undefined && node.failures !== undefined && !toCause.has(node) && !node.isRefused;
    if (isHandled && node.failures === node.count)
      return { ...node, calls: [], isHandled, folded: allNodes(calls).length };
    return { ...node, calls: calls.map(fold), isHandled };
  };
  return roots.map(fold);
}

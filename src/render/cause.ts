// Finds the likeliest cause of a failure in a tree of calls. The tree has only what each function returned, and in which order.
// So this is a guess: it finds the error that reached the top, and follows that error down to where it began.
import type { CallNode, CallTree, NodeFacts } from '../protocol/live.ts';

type NodeFailure = NonNullable<NodeFacts['lastFailure']>;

export interface Cause {
  /** The message at the top, escaped as in a Go string. With no message, no error is known, and `path` has written the status. */
  message?: string;
  /** The calls that the error has passed through, the outermost first. The last is the function in which it began. */
  path: CallNode[];
  /** The failure of that function. There is none if it gave a library's error straight to the response. */
  origin?: NodeFailure;
  /** The query or other call out of the process that failed, or else the last that the function made. */
  outsideCall?: CallNode;
}

export const allNodes = (nodes: CallNode[]): CallNode[] =>
  nodes.flatMap((node) => [node, ...allNodes(node.calls ?? [])]);

export const isOutsideCall = (node: CallNode): boolean => node.function === undefined;

const isCleanUp = ({ sql = '' }: CallNode): boolean => /^\s*(rollback|release)\b/i.test(sql);
const failedAt = ({ facts }: CallNode): number => facts.lastFailure?.order ?? 0;
const endedAt = ({ facts }: CallNode): number => facts.endedAt;
const messagesOf = ({ facts }: CallNode): string[] => facts.lastFailure?.messages ?? [];
const hasPanicked = ({ facts }: CallNode): boolean => facts.lastFailure?.panicFrames !== undefined;

const latest = (nodes: CallNode[], when: (node: CallNode) => number): CallNode | undefined =>
  nodes.reduce<CallNode | undefined>((best, node) => (when(node) > (best ? when(best) : 0) ? node : best), undefined);

/** Whether an error with these messages is, or wraps, the node's. The text counts too, since `%v` wraps nothing. */
function carries(messages: string[], node: CallNode): boolean {
  const [own] = messagesOf(node);
  return own !== undefined && own !== '' && messages.some((message) => message.includes(own));
}

/** The latest failure among some calls before a moment, unless the app went on to use the outside world with success. */
function lastUnhandled(calls: CallNode[], before: number): CallNode | undefined {
  const failed = latest(
    calls.filter((call) => failedAt(call) < before && !call.isGoroutine && !isCleanUp(call)),
    failedAt,
  );
  const wentOn = (call: CallNode): boolean =>
    isOutsideCall(call) && !isCleanUp(call) && failedAt(call) !== endedAt(call) && endedAt(call) < before;
  return failed && !allNodes(calls).some((call) => wentOn(call) && endedAt(call) > failedAt(failed))
    ? failed
    : undefined;
}

const hasFailedOutside = (node: CallNode): boolean =>
  allNodes([node]).some((call) => isOutsideCall(call) && failedAt(call) > 0);

/** A helper that only wraps or translates an error has returned one too. The cause is then the call that failed before it. */
function pastHelpers(call: CallNode | undefined, beside: CallNode[]): CallNode | undefined {
  if (!call || allNodes([call]).some(isOutsideCall)) return call;
  const earlier = lastUnhandled(beside, failedAt(call));
  const isSource = earlier && (carries(messagesOf(call), earlier) || hasFailedOutside(earlier));
  return isSource && !allNodes([call]).includes(earlier) ? pastHelpers(earlier, beside) : call;
}

/** The call whose failure has made a function fail. A function may put an error of its own in the place of that call's. */
function sourceOf(node: CallNode): CallNode | undefined {
  const earlier = (node.calls ?? []).filter((call) => failedAt(call) < failedAt(node));
  if (hasPanicked(node)) return latest(earlier.filter(hasPanicked), failedAt);
  const carried = earlier.filter((call) => carries(messagesOf(node), call));
  return pastHelpers(latest(carried, failedAt) ?? lastUnhandled(node.calls ?? [], failedAt(node)), earlier);
}

/** The outermost failure that has led to a status. */
function failureBehind(
  { calls }: CallTree,
  { status, order }: { status: number; order: number },
): CallNode | undefined {
  const all = allNodes(calls);
  const panicked = status >= 500 ? latest(all.filter(hasPanicked), failedAt) : undefined;
  const answering = all.filter(({ facts }) => facts.isAnswering);
  const beside = [...calls, ...answering.flatMap((node) => node.calls ?? [])];
  const reported = answering.flatMap(({ facts }) => facts.reported ?? []);
  const carried = beside.filter((call) => failedAt(call) < order && carries(reported, call));
  const known = panicked ?? pastHelpers(latest(carried, failedAt), beside);
  if (known) return known;
  // A reported error that no call has returned is taken for a library's, unless it stands in for a failed query or the like.
  // Behind a 5xx, the error may also have been lost on its way up, by a function that only returns nil or false.
  const unhandled = lastUnhandled(status >= 500 ? all : beside, order);
  if (unhandled && (reported.length === 0 || hasFailedOutside(unhandled))) return pastHelpers(unhandled, beside);
  return latest(answering, failedAt); // a handler may write the status first, and then return its error
}

function pathTo(target: CallNode, nodes: CallNode[]): CallNode[] {
  for (const node of nodes) {
    const below = node === target ? [] : pathTo(target, node.calls ?? []);
    if (node === target || below.length > 0) return [node, ...below];
  }
  return [];
}

const lastOutsideCall = (node: CallNode, before: number): CallNode | undefined =>
  latest(
    (node.calls ?? []).filter((call) => isOutsideCall(call) && !isCleanUp(call) && endedAt(call) < before),
    endedAt,
  );

/** It returns nothing if nothing has failed. */
export function findCause(tree: CallTree): Cause | undefined {
  const { calls, answer } = tree;
  if (answer && answer.status < 400 && !calls.some(hasPanicked)) return undefined;
  const last = latest(
    calls.filter(({ isGoroutine }) => !isGoroutine),
    endedAt,
  );
  const lastIfFailed = last && failedAt(last) === endedAt(last) ? last : undefined;
  const top = answer && answer.status >= 400 ? failureBehind(tree, answer) : lastIfFailed;
  const reporter = allNodes(calls).find(({ facts }) => facts.reported);
  const [reported] = reporter?.facts.reported ?? [];
  if (!top) {
    const writer = reporter ?? allNodes(calls).findLast(({ facts }) => facts.isAnswering);
    if (!answer || !writer) return undefined;
    const outsideCall = reporter && lastOutsideCall(reporter, answer.order);
    return { message: reported, path: pathTo(writer, calls), outsideCall };
  }

  const path = pathTo(top, calls);
  for (let source = sourceOf(top); source; source = sourceOf(source)) path.push(source);
  const failedOutside = path.find(isOutsideCall);
  const functions = path.filter((node) => node !== failedOutside);
  const began = functions.at(-1);
  const origin = failedOutside === top ? undefined : began?.facts.lastFailure;
  return {
    message: (hasPanicked(top) ? undefined : reported) ?? messagesOf(top)[0] ?? '',
    path: functions,
    origin,
    outsideCall: failedOutside ?? (began && !hasPanicked(began) ? lastOutsideCall(began, failedAt(began)) : undefined),
  };
}

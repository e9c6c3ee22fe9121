// Finds the likeliest cause of a failure in a tree of calls. The tree has only what each function returned, and in which order.
// So this is a guess: it finds the error that reached the top, and follows that error down to where it began.
import type { Answer, CallNode, CallTree, NodeFailure } from '../protocol/live.ts';

export interface Cause {
  /** The message at the top, escaped as in a Go string. With no message, no error is known, and `path` has written the status. */
  message?: string;
  /** The calls that the error has passed through, the outermost first. The last is the function in which it began. */
  path: CallNode[];
  /** The failure of that function. There is none if it gave a library's error straight to the response. */
  origin?: NodeFailure;
  /** The query or other call out of the process that failed, or else the last that the function made. */
  outsideCall?: CallNode;
  /** The calls whose errors have reached the top beside that one, as through errors.Join. */
  joined?: CallNode[];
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

/** A message may have been quoted once more on its way, as by JSON. */
const withoutEscapes = (text: string): string => text.replaceAll('\\', '');

/** Whether an error with these messages is, or wraps, a failure's. The text counts too, since `%v` wraps nothing. */
function repeats(messages: string[], failure: NodeFailure | undefined): boolean {
  const own = withoutEscapes(failure?.messages[0] ?? '');
  return own !== '' && messages.some((message) => withoutEscapes(message).includes(own));
}

const carries = (messages: string[], { facts }: CallNode): boolean => repeats(messages, facts.lastFailure);

/**
 * A line stands for all of one caller's calls of a function, and several of those may have failed. This gives each line
 * the failure that its caller has passed on, if there is one, in the place of its last.
 */
export function withPassedFailures(tree: CallTree): CallTree {
  const choose = (node: CallNode, above: string[]): CallNode => {
    const { earlierFailures = [], lastFailure, reported = [] } = node.facts;
    const passed = [...earlierFailures, lastFailure].findLast((failure) => repeats(above, failure)) ?? lastFailure;
    const own = [...(passed?.messages ?? above), ...reported];
    const calls = node.calls?.map((call) => choose(call, own));
    return { ...node, calls, facts: { ...node.facts, lastFailure: passed } };
  };
  return { ...tree, calls: tree.calls.map((call) => choose(call, [tree.answer?.body ?? ''])) };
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

/** The last panic, unless a function has recovered from it and returned, and something else has then failed. */
function panicBehind(calls: CallNode[], before: number): CallNode | undefined {
  const all = allNodes(calls);
  const panicked = latest(all.filter(hasPanicked), failedAt);
  if (!panicked) return undefined;
  const path = pathTo(panicked, calls);
  const hasFailedSince = (node: CallNode): boolean =>
    failedAt(panicked) < failedAt(node) && failedAt(node) < before && !path.includes(node) && !isCleanUp(node);
  const caller = path.at(-2);
  return caller && !caller.facts.isAnswering && all.some(hasFailedSince) ? undefined : panicked;
}

/** The outermost failure that has led to a status. */
function failureBehind(calls: CallNode[], { status, order, body = '' }: Answer): CallNode | undefined {
  const all = allNodes(calls);
  const panicked = status >= 500 ? panicBehind(calls, order) : undefined;
  const answering = all.filter(({ facts }) => facts.isAnswering);
  const beside = [...calls, ...answering.flatMap((node) => node.calls ?? [])];
  const reported = answering.flatMap(({ facts }) => facts.reported ?? []);
  const carried = beside.filter((call) => failedAt(call) < order && carries([...reported, body], call));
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

const carriedBelow = (node: CallNode): CallNode[] =>
  (node.calls ?? []).filter((call) => carries(messagesOf(node), call)).flatMap((call) => [call, ...carriedBelow(call)]);

/** It returns nothing if nothing has failed. */
export function findCause({ calls, answer }: CallTree): Cause | undefined {
  if (answer && answer.status < 400 && !calls.some(hasPanicked)) return undefined;
  const last = latest(
    calls.filter(({ isGoroutine }) => !isGoroutine),
    endedAt,
  );
  const lastIfFailed = last && failedAt(last) === endedAt(last) ? last : undefined;
  const top = answer && answer.status >= 400 ? failureBehind(calls, answer) : lastIfFailed;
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
    joined: carriedBelow(top),
    outsideCall: failedOutside ?? (began && !hasPanicked(began) ? lastOutsideCall(began, failedAt(began)) : undefined),
  };
}

import { basename } from 'node:path';
import type { CallNode } from '../protocol/live.ts';
import { duration, plainName } from './call.ts';
import type { FoldedNode } from './call-folding.ts';
import { allNodes, type Cause, isOutsideCall } from './cause.ts';
import { renderFrame } from './diagnostic.ts';
import { onOneLine } from './query.ts';
import type { Page } from './style.ts';
import { displayPath, plural, printableLine, truncate, widthOf } from './text.ts';
import { unquoted } from './value.ts';

const timeWidth = 8;
const leastLabelWidth = 30;
const argsWidth = 30;
/** A tree that must be cut leaves out the calls that took less than this share of its time. */
const leastShare = 0.02;

/**
 * The nodes that get a line. A failure comes first, then a query or another call out of the process, then what took
 * longest. Each brings its callers.
 */
function chosen(roots: FoldedNode[], room: number): Set<FoldedNode> {
  const all: FoldedNode[] = allNodes(roots);
  const parents = new Map(all.flatMap((node) => (node.calls ?? []).map((child) => [child, node] as const)));
  const rank = (node: FoldedNode): number => (node.failures && !node.isHandled ? 2 : isOutsideCall(node) ? 1 : 0);
  const leastMs = all.length > room ? leastShare * Math.max(...roots.map(({ ms }) => ms)) : 0;
  const wanted = all.filter((node) => rank(node) > 0 || node.ms >= leastMs);
  const shown = new Set<FoldedNode>();
  for (const node of wanted.sort((a, b) => rank(b) - rank(a) || b.ms - a.ms)) {
    const missing: FoldedNode[] = [];
    for (let at: FoldedNode | undefined = node; at && !shown.has(at); at = parents.get(at)) missing.push(at);
    if (shown.size + missing.length <= room) for (const each of missing) shown.add(each);
  }
  return shown;
}

function outsideLabelOf({ sql, http, redis, address, program }: CallNode): string {
  if (sql !== undefined) return `sql: ${onOneLine(sql)}`;
  if (http !== undefined) return `http: ${http}`;
  if (redis !== undefined) return `redis: ${redis}`;
  return program === undefined ? `net: ${address}` : `exec: ${program}`;
}

/** `web.logging.func1` is the handler that `web.logging` has made. */
const middlewareName = (name: string): string => plainName(name).replace(/(\.func\d+(\.\d+)*|\.ServeHTTP)$/, '');

function labelOf(node: FoldedNode): string {
  const { function: name = '', file = '', line, isGoroutine, middleware } = node;
  if (isOutsideCall(node)) return printableLine(outsideLabelOf(node));
  if (middleware) return `${middleware.length} middleware: ${middleware.map(middlewareName).join(', ')}`;
  const place = /\.func\d+$/.test(name) ? ` (${printableLine(basename(file))}:${line})` : '';
  return `${isGoroutine ? 'go ' : ''}${plainName(name)}${place}`;
}

/** An error's text is given where it starts, and not again at each caller that passes it on. */
function failureOf({ count, failures, error = '', calls = [], isRefused, isHandled }: FoldedNode): string {
  if (!failures) return '';
  if (isRefused) return 'refused by --offline';
  const isPassedOn = calls.some((child) => child.error === error);
  const share = failures < count ? `${failures} of them ` : '';
  return `${share}${isHandled ? 'handled' : 'failed'}${isPassedOn ? '' : `: ${unquoted(error)}`}`;
}

const detailsOf = ({ status, rows, isShared, running }: CallNode): string[] => [
  ...(status ? [String(status)] : []),
  ...(rows === undefined ? [] : [plural(rows, 'row')]),
  ...(isShared ? ['shared connection'] : []),
  ...(running ? ['still running'] : []),
];

const inParentheses = (details: string[]): string => (details.length > 0 ? ` (${details.join(', ')})` : '');

function lineOf(node: FoldedNode, indent: string, hidden: number, { style, width }: Page): string {
  const { count, args, middleware, isHandled } = node;
  const repeats = count > 1 ? ` ×${count}` : '';
  const values = args ? ` [${truncate(printableLine(args.join(', ')), argsWidth)}]` : '';
  const note = inParentheses([...detailsOf(node), ...(hidden > 0 ? [`+${hidden}`] : [])]);
  const room = width - timeWidth - 3 - widthOf(indent + values + repeats + note);
  const failure = failureOf(node);
  const label = truncate(labelOf(node), Math.max(room - (failure ? widthOf(failure) + 2 : 0), leastLabelWidth));
  const paintFailure = isHandled ? style.faint : style.error;
  return [
    style.faint(`${duration(node.ms).padStart(timeWidth)}  ${indent}`),
    isOutsideCall(node) ? style.readable(label) : middleware ? style.faint(label) : label,
    values,
    style.strong(repeats),
    style.faint(note),
    failure && `  ${paintFailure(truncate(failure, Math.max(room - widthOf(label) - 2, leastLabelWidth)))}`,
  ].join('');
}

/** Draws at most `room` lines. `+3` on a line counts those below it that are hidden. */
export function renderCallTree(roots: FoldedNode[], page: Page, room: number): string[] {
  const shown = chosen(roots, room);
  const draw = (nodes: FoldedNode[], depth: number): string[] =>
    nodes
      .filter((node) => shown.has(node))
      .flatMap((node) => {
        const { calls = [], folded = 0 } = node;
        const hidden = folded + allNodes(calls.filter((child) => !shown.has(child))).length;
        // Middleware makes long chains, so deep levels take one column each.
        const indent = '│ '.repeat(Math.min(depth, 8)) + '│'.repeat(Math.max(depth - 8, 0));
        return [lineOf(node, depth > 8 ? `${indent} ` : indent, hidden, page), ...draw(calls, depth + 1)];
      });
  return draw(roots, 0);
}

const maxCauseWidth = 600;

/** The lines above the tree of a failure. */
export function renderCause({ message, path, origin, outsideCall }: Cause, page: Page): string[] {
  const { style } = page;
  const text = (escaped: string): string => truncate(unquoted(escaped), maxCauseWidth);
  const placed = ({ function: name = '', file = '', line }: CallNode): string =>
    `${plainName(name)} ${style.faint(`(${printableLine(displayPath(file))}:${line})`)}`;
  if (message === undefined) {
    const [writer, caller] = path.slice(-2).reverse().map(placed);
    return [
      `No error seems to have led to this status. It was written in ${writer}`,
      ...(caller ? [`  called by ${caller}`] : []),
    ];
  }
  const began = path.at(-1);
  const [own = message] = origin?.messages ?? [];
  const lines = [`${style.error('Likeliest cause:')} ${text(message)}`];
  const panicFrame = origin?.panicFrames?.find(({ file }) => file === began?.file) ?? origin?.panicFrames?.[0];
  if (panicFrame) lines.push(`  ${renderFrame(panicFrame, page)}`);
  else if (began) lines.push(`  began in ${placed(began)}${message.includes(own) ? '' : `: ${text(own)}`}`);
  if (!outsideCall) return lines;

  const { lastFailure, endedAt } = outsideCall.facts;
  const failure = lastFailure?.order === endedAt || outsideCall.count > 1 ? lastFailure : undefined;
  const args = failure?.args ?? outsideCall.args;
  const [error] = failure?.messages ?? [];
  const isToldAlready = error === undefined || `${message} ${own}`.includes(error);
  const call = [
    style.readable(truncate(labelOf(outsideCall), maxCauseWidth)),
    args ? ` [${truncate(printableLine(args.join(', ')), maxCauseWidth)}]` : '',
    style.faint(inParentheses(detailsOf(outsideCall))),
    isToldAlready ? '' : `  ${style.error(`failed: ${text(error)}`)}`,
  ];
  return [...lines, `  ${failure ? '' : 'after '}${call.join('')}`];
}

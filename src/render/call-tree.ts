import { basename } from 'node:path';
import type { CallNode } from '../protocol/live.ts';
import { duration, plainName } from './call.ts';
import { onOneLine } from './query.ts';
import type { Page } from './style.ts';
import { plural, printableLine, truncate, widthOf } from './text.ts';
import { unquoted } from './value.ts';

const timeWidth = 8;
const leastLabelWidth = 30;
const argsWidth = 30;
/** A tree that must be cut leaves out the calls that took less than this share of its time. */
const leastShare = 0.02;

export const allNodes = (nodes: CallNode[]): CallNode[] =>
  nodes.flatMap((node) => [node, ...allNodes(node.calls ?? [])]);

/** The nodes that get a line. A failure comes first, then a query, then what took longest, and each brings its callers. */
function chosen(roots: CallNode[], room: number): Set<CallNode> {
  const all = allNodes(roots);
  const parents = new Map(all.flatMap((node) => (node.calls ?? []).map((child) => [child, node] as const)));
  const rank = ({ failures, sql }: CallNode): number => (failures ? 2 : sql ? 1 : 0);
  const leastMs = all.length > room ? leastShare * Math.max(...roots.map(({ ms }) => ms)) : 0;
  const wanted = all.filter((node) => rank(node) > 0 || node.ms >= leastMs);
  const shown = new Set<CallNode>();
  for (const node of wanted.sort((a, b) => rank(b) - rank(a) || b.ms - a.ms)) {
    const missing: CallNode[] = [];
    for (let at: CallNode | undefined = node; at && !shown.has(at); at = parents.get(at)) missing.push(at);
    if (shown.size + missing.length <= room) for (const each of missing) shown.add(each);
  }
  return shown;
}

function labelOf({ function: name = '', file = '', line, sql, isGoroutine }: CallNode): string {
  if (sql !== undefined) return `sql: ${printableLine(onOneLine(sql))}`;
  const place = /\.func\d+$/.test(name) ? ` (${printableLine(basename(file))}:${line})` : '';
  return `${isGoroutine ? 'go ' : ''}${plainName(name)}${place}`;
}

/** An error's text is given where it starts, and not again at each caller that passes it on. */
function failureOf({ count, failures, error = '', calls = [] }: CallNode): string {
  if (!failures) return '';
  const isPassedOn = calls.some((child) => child.error === error);
  return `${failures < count ? `${failures} of them ` : ''}failed${isPassedOn ? '' : `: ${unquoted(error)}`}`;
}

function lineOf(node: CallNode, indent: string, hidden: number, { style, width }: Page): string {
  const { count, rows, running, sql, args } = node;
  const details = [
    ...(rows === undefined ? [] : [plural(rows, 'row')]),
    ...(running ? ['still running'] : []),
    ...(hidden > 0 ? [`+${hidden}`] : []),
  ];
  const repeats = count > 1 ? ` ×${count}` : '';
  const values = args ? ` [${truncate(printableLine(args.join(', ')), argsWidth)}]` : '';
  const note = details.length > 0 ? ` (${details.join(', ')})` : '';
  const room = width - timeWidth - 3 - widthOf(indent + values + repeats + note);
  const failure = failureOf(node);
  const label = truncate(labelOf(node), Math.max(room - (failure ? widthOf(failure) + 2 : 0), leastLabelWidth));
  return [
    style.faint(`${duration(node.ms).padStart(timeWidth)}  ${indent}`),
    sql === undefined ? label : style.readable(label),
    values,
    style.strong(repeats),
    style.faint(note),
    failure && `  ${style.error(truncate(failure, Math.max(room - widthOf(label) - 2, leastLabelWidth)))}`,
  ].join('');
}

/** Draws at most `room` lines. `+3` on a line counts those below it that are hidden. */
export function renderCallTree(roots: CallNode[], page: Page, room: number): { lines: string[]; hidden: number } {
  const shown = chosen(roots, room);
  const draw = (nodes: CallNode[], depth: number): string[] =>
    nodes
      .filter((node) => shown.has(node))
      .flatMap((node) => {
        const { calls = [] } = node;
        const hidden = allNodes(calls.filter((child) => !shown.has(child))).length;
        // Middleware makes long chains, so deep levels take one column each.
        const indent = '│ '.repeat(Math.min(depth, 8)) + '│'.repeat(Math.max(depth - 8, 0));
        return [lineOf(node, depth > 8 ? `${indent} ` : indent, hidden, page), ...draw(calls, depth + 1)];
      });
  return { lines: draw(roots, 0), hidden: allNodes(roots).length - shown.size };
}

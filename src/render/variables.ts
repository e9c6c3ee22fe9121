import type { Value } from '../protocol/messages.ts';
import type { Page } from './style.ts';
import { printableLine } from './text.ts';
import { renderValue } from './value.ts';

/** About a screen or two. */
const maxLines = 60;
/** How many items of a list or map are kept when it is pruned. */
const maxPrunedItems = 5;

/** A value down to some depth. Whatever is deeper, and the end of a long list or map, is marked as cut. */
function pruned(value: Value, depth: number): Value {
  const { items, more = 0 } = value;
  if (!items) return value;
  if (depth === 0) return { ...value, items: undefined, more: more + items.length };
  const kept = value.kind === 'struct' ? items : items.slice(0, maxPrunedItems);
  return {
    ...value,
    items: kept.map((item) => ({ ...item, value: pruned(item.value, depth - 1) })),
    more: more + items.length - kept.length || undefined,
  };
}

/** Draws `name = value` for each variable. While that is too tall, the tallest is shown in less depth. */
export function renderVariables(variables: [string, Value][], page: Page): { lines: string[]; shown: Value[] } {
  const draw = (name: string, value: Value, depth: number) => {
    const lines = `${printableLine(name)} = ${renderValue(value, page)}`.split('\n');
    return { name, value, depth, lines };
  };
  const drawn = variables.map(([name, value]) => draw(name, value, 5));
  while (drawn.reduce((sum, { lines }) => sum + lines.length, 0) > maxLines) {
    const tallest = drawn.reduce((a, b) => (b.lines.length > a.lines.length ? b : a));
    if (tallest.lines.length === 1) break;
    Object.assign(tallest, draw(tallest.name, pruned(tallest.value, tallest.depth - 1), tallest.depth - 1));
  }
  return { lines: drawn.flatMap(({ lines }) => lines), shown: drawn.map(({ value }) => value) };
}

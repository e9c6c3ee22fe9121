import type { Item, Value } from '../protocol/messages.ts';
import type { Page, Style } from './style.ts';
import { fillLines, printableLine, widthOf } from './text.ts';

const indentation = '  ';

/** Where a value appears, which decides whether its type is printed. */
type Position = 'top' | 'field' | 'element';

/** Draws a value as Go would write it: on one line if that fits, and otherwise indented. */
export function renderValue(value: Value, page: Page): string {
  return layOut(value, 'top', page, '', 0);
}

/** Draws a value on one line, by default as a cell or a key. */
export function renderInline(value: Value, style: Style, position: Position = 'element'): string {
  return flat(value, position, style, Number.POSITIVE_INFINITY) ?? '';
}

/** The first node of a tree that passes a test. */
export function findValue(value: Value, test: (value: Value) => boolean): Value | undefined {
  if (test(value)) return value;
  for (const item of value.items ?? []) {
    const found = findValue(item.value, test) ?? (item.key && findValue(item.key, test));
    if (found) return found;
  }
  return undefined;
}

const isContainer = ({ kind }: Value): boolean => kind === 'struct' || kind === 'list' || kind === 'map';

const shownItems = ({ items = [] }: Value): Item[] => items.filter(({ unset }) => !unset);

function layOut(value: Value, position: Position, page: Page, indent: string, used: number): string {
  const { style } = page;
  const room = value.items?.length ? page.width - indent.length - used : Number.POSITIVE_INFINITY;
  const line = flat(value, position, style, room);
  if (line !== undefined) return line;

  const inner = indent + indentation;
  const items = shownItems(value);
  const entries = items.map((item) => {
    const head = itemPrefix(item, style);
    return `${head}${layOut(item.value, positionIn(value), page, inner, widthOf(head) + 1)},`;
  });
  const isShort = (entry: string): boolean => widthOf(entry) <= 24;
  const packs = value.kind === 'list' && !items.some((item) => isContainer(item.value)) && entries.every(isShort);
  const lines = withTruncationNotes(value, packs ? fillLines(entries, page.width - inner.length) : entries, style);
  const label = value.label ? ` ${style.faint(`// ${unquoted(value.label)}`)}` : '';
  return `${opening(value, position, style)}${label}\n${lines.map((text) => inner + text).join('\n')}\n${indent}}`;
}

/** The value on one line, or nothing if it has items and would be wider than the room. */
function flat(value: Value, position: Position, style: Style, room: number): string | undefined {
  if (!isContainer(value)) return leaf(value, position, style);
  const open = opening(value, position, style);
  const label = value.label ? ` ${style.faint(`/* ${unquoted(value.label)} */`)}` : '';
  if (!value.items)
    return `${open}${value.kind === 'struct' && value.more ? style.faint('…') : withTruncationNotes(value, [], style).join(' ')}}${label}`;

  const parts: string[] = [];
  let left = room - widthOf(open) - widthOf(label);
  for (const item of shownItems(value)) {
    const text = left > 0 ? flat(item.value, positionIn(value), style, left) : undefined;
    if (text === undefined) return undefined;
    parts.push(itemPrefix(item, style) + text);
    left -= widthOf(parts.at(-1) ?? '') + 2;
  }
  const line = `${open}${withTruncationNotes(value, parts, style).join(', ')}}${label}`;
  return widthOf(line) <= room ? line : undefined;
}

function positionIn(container: Value): Position {
  return container.kind === 'struct' ? 'field' : 'element';
}

function opening(value: Value, position: Position, style: Style): string {
  if (position === 'element' && !value.boxed) return '{';
  return `${'&'.repeat(value.pointers ?? 0)}${style.type(printableLine(value.type))}{`;
}

function itemPrefix(item: Item, style: Style): string {
  if (item.key) return `${renderInline(item.key, style)}: `;
  return item.name ? `${printableLine(item.name)}: ` : '';
}

function withTruncationNotes({ from, more }: Value, parts: string[], style: Style): string[] {
  const before = from ? [style.faint(`… ${from} before`)] : [];
  return [...before, ...parts, ...(more ? [style.faint(`… ${more} more`)] : [])];
}

/** The host escapes all text as for a Go string. Outside quotes, a quote or backslash can be itself. */
export function unquoted(text: string): string {
  return printableLine(text.replace(/\\(["\\])/g, '$1'));
}

/** A number in an interface, spelt so that Go would give it the same type: 1, 1.0, int64(1). */
function typedNumber({ type, text = '', label }: Value, style: Style): string {
  if (label || type === 'int' || type === 'complex128') return style.number(text);
  if (type === 'float64') return style.number(/^-?\d+$/.test(text) ? `${text}.0` : text);
  return `${style.type(printableLine(type))}(${style.number(text.replace(/[()]/g, ''))})`;
}

function leaf(value: Value, position: Position, style: Style): string {
  const text = printableLine(value.text ?? '');
  const type = (): string => style.type(printableLine(value.type));
  const address = '&'.repeat(value.pointers ?? 0);
  const withEllipses = (shown: string): string =>
    `${value.from ? style.faint('…') : ''}${shown}${value.more ? style.faint(`… ${value.more} more bytes`) : ''}`;
  const labelled = (shown: string): string =>
    value.label && value.label !== value.text ? `${style.readable(unquoted(value.label))} (${shown})` : shown;
  const causes = value.label ? ` ${style.faint(`/* caused by: ${unquoted(value.label)} */`)}` : '';

  switch (value.kind) {
    case 'nil': {
      // A nil pointer in an interface is not a nil interface, and only its type shows that.
      const isTyped = value.boxed || (position === 'top' && /^(\*|\[\]|map\[)/.test(value.type));
      const nil = style.keyword('nil');
      return address + (isTyped ? `${value.type.startsWith('*') ? `(${type()})` : type()}(${nil})` : nil);
    }
    case 'bool':
      return address + labelled(style.keyword(text));
    case 'number':
      return address + labelled(value.boxed && position !== 'top' ? typedNumber(value, style) : style.number(text));
    case 'string':
      return address + labelled(withEllipses(style.string(`"${text}"`)));
    case 'bytes':
      return `${address}${type()}(${withEllipses(style.string(`"${text}"`))})`;
    case 'hex':
      return `${address}${type()}(${withEllipses(style.number(`0x${text}`))})`;
    case 'text':
      return withEllipses(style.readable(unquoted(text)));
    case 'error':
      return `${style.type('error')}(${withEllipses(style.string(`"${text}"`))})${causes}`;
    case 'unreadable':
      return style.faint(`<unreadable ${printableLine(value.type)} at ${text}>`);
    case 'reference':
      return `${address}${type()}${text && ` ${style.faint(`/* ${text} */`)}`}`;
    case 'secret':
      return style.faint('<secret>');
    case 'withheld':
      return `${address}${type()}{${style.faint('<not read>')}}`;
    case 'cycle':
      return style.faint(`<cycle ${printableLine(value.type)}>`);
    default:
      return `${address}${type()}{${style.faint('…')}}`;
  }
}

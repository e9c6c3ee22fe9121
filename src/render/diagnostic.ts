import type { Diagnostic, Place, StackFrame } from '../language/diagnostic.ts';
import { withoutImportPath } from '../language/import-path.ts';
import type { Page } from './style.ts';
import { displayPath, printable, printableLine, widthOf } from './text.ts';

const maxFrames = 12;
const maxMessage = 4000;

/** Draws an error or note: its place, the line with a caret, a panic's frames and what to do. */
export function renderDiagnostic({ severity, message, place, hint, frames = [] }: Diagnostic, page: Page): string {
  const { style } = page;
  const shown =
    message.length > maxMessage ? `${message.slice(0, maxMessage)}… (${message.length - maxMessage} more)` : message;
  const where = place ? location(place) : '';
  return [
    `${where && style.strong(`${where}: `)}${style[severity](`${severity}:`)} ${printable(shown.trimEnd()).replaceAll('\n', '\n    ')}`,
    ...(place ? excerpt(place, page, style[severity]) : []),
    ...frames.slice(0, maxFrames).map((frame) => `  ${renderFrame(frame, page)}`),
    ...(frames.length > maxFrames ? [style.faint('  …')] : []),
    ...(hint ? [`  ${printable(hint)}`] : []),
  ].join('\n');
}

/** Columns count characters, as editors do. The first line typed at the prompt gets no location. */
function location({ file, line, text, offset }: Place): string {
  const position = `${line}:${[...text.slice(0, offset)].length + 1}`;
  if (file) return `${printableLine(displayPath(file))}:${position}`;
  return line > 1 ? position : '';
}

/** The line and its caret. Of a long line, only the part around the caret. */
function excerpt({ text, offset, length }: Place, page: Page, paint: (text: string) => string): string[] {
  const room = Math.max(page.width - 4, 30);
  const start = text.length > room ? Math.max(0, offset - Math.floor(room / 2)) : 0;
  const end = start + room;
  const visible = (from: number, to: number): string =>
    printableLine(text.slice(from, Math.min(to, end)).replaceAll('\t', '  '));
  const before = `${start > 0 ? '…' : ''}${visible(start, offset)}`.trimStart();
  const marked = visible(offset, offset + length);
  const after = `${visible(offset + length, end)}${end < text.length ? '…' : ''}`;
  return [
    `  ${before}${marked}${after}`,
    `  ${' '.repeat(widthOf(before))}${paint('^'.repeat(Math.max(widthOf(marked), 1)))}`,
  ];
}

export function renderFrame(frame: StackFrame, { style }: Page): string {
  const name = withoutImportPath(frame.function);
  const place = `${printableLine(displayPath(frame.file))}${frame.line > 0 ? `:${frame.line}` : ', edited'}`;
  return `at ${printableLine(name)} ${style.faint(`(${place})`)}`;
}

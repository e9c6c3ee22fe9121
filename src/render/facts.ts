import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { Facts, Member } from '../protocol/messages.ts';
import { highlight, paint } from './highlight.ts';
import { indented, memberRow, renderColumns, renderRows } from './listing.ts';
import type { Page } from './style.ts';
import { displayPath, printable, printableLine } from './text.ts';

const groups: [title: string, kinds: Member['kind'][]][] = [
  ['Fields', ['field']],
  ['Methods', ['method']],
  ['Constants', ['const']],
  ['Variables', ['var', 'value']],
  ['Functions', ['func', 'builtin']],
  ['Types', ['type']],
  ['Generic', ['generic']],
  ['Packages', ['package']],
];

export function renderMembers(members: Member[], page: Page): string[] {
  return groups.flatMap(([title, kinds]) => {
    const listed = members.filter(({ kind }) => kinds.includes(kind));
    const lines = ['Types', 'Generic', 'Packages'].includes(title)
      ? renderColumns(
          listed.map(({ name }) => printableLine(name)),
          page.width - 2,
        )
      : renderRows(listed.map((member) => memberRow(member, page)));
    return listed.length > 0 ? [page.style.strong(title), ...indented(lines)] : [];
  });
}

export function renderType({ kind, type, holds }: Facts, { style }: Page): string {
  if (kind === 'package') return `package ${type}`;
  return (
    style.type(printableLine(type || `${kind} function`)) +
    (holds ? ` holding ${style.type(printableLine(holds))}` : '')
  );
}

function renderRange({ file, start, end }: SourceDeclaration): string {
  return `${printableLine(displayPath(file))}:${start.line}:${start.column}-${end.line}:${end.column}`;
}

/** Each line is painted by itself, so that a number can be put before it. */
export function renderCode(code: string, { style }: Page): string[] {
  const lines = [''];
  for (const { text, role } of highlight(printable(code.replaceAll('\r', '')).replaceAll('\t', '    '))) {
    const [first = '', ...rest] = text.split('\n').map((part) => paint([{ text: part, role }], style));
    lines[lines.length - 1] += first;
    lines.push(...rest);
  }
  return lines;
}

/** A declaration's place, and its numbered lines. */
export function renderSource(declaration: SourceDeclaration, page: Page): string[] {
  const digits = String(declaration.end.line).length;
  const numbered = renderCode(declaration.source, page).map(
    (line, n) => `${page.style.faint(String(declaration.start.line + n).padStart(digits))}  ${line}`,
  );
  return [page.style.strong(renderRange(declaration)), ...numbered];
}

export function renderDoc({ doc }: Pick<SourceDeclaration, 'doc'>): string[] {
  return doc ? indented(printable(doc.trimEnd()).split('\n')) : [];
}

const nouns: Record<Member['kind'], string> = {
  package: 'a package',
  type: 'a type',
  const: 'a constant',
  var: 'a variable',
  func: 'a function',
  generic: 'generic',
  builtin: 'a function built into the console',
  method: 'a method',
  field: 'a field',
  value: 'a value',
};

export function renderWhatis(facts: Facts, declaration: SourceDeclaration | undefined, page: Page): string[] {
  const { name, kind, members } = facts;
  const place =
    declaration && (kind === 'package' ? printableLine(displayPath(declaration.file)) : renderRange(declaration));
  const heading = `${page.style.strong(printableLine(name))} is ${nouns[kind]}${place ? ` at ${place}` : ''}`;
  return [
    heading,
    ...indented(detailLines(facts, declaration, page)),
    ...(kind === 'type' ? renderMembers(members, page) : []),
  ];
}

function detailLines(facts: Facts, declaration: SourceDeclaration | undefined, page: Page): string[] {
  switch (facts.kind) {
    case 'package':
      return [
        `import "${facts.type}"`,
        ...renderColumns(
          facts.members.map(({ name }) => printableLine(name)),
          page.width - 2,
        ),
      ];
    case 'const':
      return [`${renderType(facts, page)} = ${printableLine(facts.value ?? '')}`];
    case 'type':
      return [`${renderType(facts, page)} ${facts.underlying ?? ''}`.trimEnd()];
    case 'func':
    case 'method':
    case 'generic':
    case 'builtin': {
      if (!declaration) return facts.type ? [renderType(facts, page)] : [];
      const locals = renderRows(declaration.locals.map((local) => memberRow({ ...local, kind: 'var' }, page)));
      return [
        ...renderCode(declaration.signature, page),
        ...(locals.length > 0 ? ['Locals', ...indented(locals)] : []),
      ];
    }
    default:
      return [renderType(facts, page)];
  }
}

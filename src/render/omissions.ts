import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Omissions, Value } from '../protocol/messages.ts';
import type { Rows } from './rows.ts';

/** Whether a value is a library's internals that may hold data. Locks and the like do not count. */
export const isHiddenInternal = ({ kind, type }: Value): boolean =>
  kind === 'machinery' && (!type.startsWith('sync.') || type === 'sync.Map');

/** What a table's cells leave out. For JSON, the host reports this itself. */
export function omissionsIn({ columns, cells }: Rows): Omissions {
  const secrets = new Set<string>();
  const unread = new Set<string>();
  const visit = (value: Value | undefined, name: string): void => {
    if (!value) return;
    if (value.kind === 'secret' || value.text?.includes('<secret>')) secrets.add(name);
    if (value.kind === 'unreadable' || isHiddenInternal(value)) unread.add(value.type);
    for (const item of value.items ?? []) visit(item.value, item.name ?? name);
  };
  for (const row of cells) for (const [n, cell] of row.entries()) visit(cell, columns[n] ?? '');
  return { secrets: [...secrets], unread: [...unread] };
}

export function omissionNotes({ secrets = [], unread = [] }: Omissions): Diagnostic[] {
  const masked = `secret fields are masked in this file, so do not read it back and save it: ${secrets.join(', ')}`;
  return [
    ...(secrets.length > 0 ? [note(masked)] : []),
    ...(unread.length > 0 ? [note(`the file lacks what could not be read as data: ${unread.join(', ')}`)] : []),
  ];
}

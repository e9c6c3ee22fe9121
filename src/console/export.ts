// Writes a value to a file a page at a time, so that its size costs the console no memory.
import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { Omissions, Value, View } from '../protocol/messages.ts';
import { renderCsv } from '../render/csv.ts';
import { indentJson } from '../render/json.ts';
import { omissionsIn } from '../render/omissions.ts';
import { nonDataColumns, rowsOf, withColumns } from '../render/rows.ts';
import { splitColumns } from './columns.ts';
import { isTruncated, unlimited, unreadMapNote } from './display.ts';
import type { Session } from './session.ts';

const noValue = 'that has no value to save';
const nodesPerPage = 20_000;
const elementsPerPage = 2000;

export interface ExportFile {
  write(text: string): void;
  /** Empties it. */
  restart(): void;
}

export interface ExportOptions {
  data: boolean;
  excel: boolean;
}

/** Runs an expression, writes its value, and returns what the file lacks of it. A table also says how many rows it has. */
export type Exporter = (
  session: Session,
  argument: Source,
  file: ExportFile,
  options: ExportOptions,
) => Promise<{ omissions: Omissions; rowCount?: number }>;

function joined(a: Omissions, b: Omissions = {}): Omissions {
  const union = (kind: 'secrets' | 'unread'): string[] => [...new Set([...(a[kind] ?? []), ...(b[kind] ?? [])])];
  return { secrets: union('secrets'), unread: union('unread') };
}

function checkNotInterrupted(session: Session): void {
  if (session.interrupted) throw new Failure('interrupted, so no file was written');
}

export const exportJson: Exporter = async (session, argument, file, { data }) => {
  const view = { limits: unlimited, json: true, data, page: elementsPerPage };
  let omissions: Omissions = {};
  for (let from = 0, isLast = false; !isLast; from += elementsPerPage) {
    checkNotInterrupted(session);
    const { json, omitted } = await (from === 0
      ? session.evaluate(argument, view)
      : session.lastResult({ ...view, from }));
    if (json === undefined) throw new Failure(noValue);
    isLast = !omitted?.more;
    const text = indentJson(json);
    // The pages of an array share one pair of brackets.
    file.write(
      `${from === 0 ? '' : ','}${text.slice(from === 0 ? 0 : 1, isLast ? undefined : -2)}${isLast ? '\n' : ''}`,
    );
    omissions = joined(omissions, omitted);
  }
  return { omissions };
};

const tableView = (from: number, nodes: number): View => ({ limits: { ...unlimited, nodes }, table: true, from });

/** The host's limit usually cuts a page's last row short, so that one begins the next page. */
async function* pagesOf(session: Session, first: Value): AsyncGenerator<Value> {
  const fetch = async (from: number, nodes: number): Promise<Value> =>
    (await session.lastResult(tableView(from, nodes))).values?.[0] ?? first;
  for (let [page, from, nodes] = [first, 0, nodesPerPage]; ; page = await fetch(from, nodes)) {
    checkNotInterrupted(session);
    const unreadMap = unreadMapNote(page);
    if (unreadMap) throw new Failure(unreadMap.message, unreadMap.hint);
    const { items = [], more } = page;
    const cutAt = items.findIndex(({ key, value }) => isTruncated(value) || (key && isTruncated(key)));
    if (cutAt === 0 || (cutAt > 0 && page.kind === 'struct')) {
      if (nodes === unlimited.nodes)
        throw new Failure('one row has more cells than the host will describe at once', 'save it as JSON');
      nodes = unlimited.nodes;
      continue;
    }
    const whole = cutAt < 0 ? items : items.slice(0, cutAt);
    yield { ...page, items: whole };
    if (cutAt < 0 && !(more && whole.length > 0)) return;
    from += whole.length;
    // The host goes through a map's keys for each page, so it gets few pages.
    nodes = page.kind === 'map' ? 10 * nodesPerPage : nodesPerPage;
  }
}

export const exportCsv: Exporter = async (session, argument, file, { data, excel }) => {
  const { end, columns: chosen } = splitColumns(argument.text);
  const [first] = (await session.evaluate(argument.part(0, end), tableView(0, nodesPerPage))).values ?? [];
  if (!first) throw new Failure(noValue);
  const [seen, dropped] = [new Set<string>(), new Set<string>()];
  const wanted = (): string[] => (chosen.length > 0 ? chosen : [...seen].filter((column) => !dropped.has(column)));
  let omissions: Omissions = {};
  let rowCount = 0;

  /** Returns false if a later page has changed the columns, as maps can. The next pass then knows them all. */
  async function writePass(start: Value): Promise<boolean> {
    let header: string[] | undefined;
    rowCount = 0;
    for await (const page of pagesOf(session, start)) {
      const rows = rowsOf(page, chosen, header === undefined);
      for (const column of rows.columns) seen.add(column);
      for (const column of data ? nonDataColumns(rows) : []) dropped.add(column);
      omissions = joined(omissions, omissionsIn(rows));
      rowCount += rows.cells.length;
      const isStart = header === undefined;
      header ??= wanted();
      file.write(renderCsv(chosen.length > 0 ? rows : withColumns(rows, header), { excel, isStart }));
    }
    return JSON.stringify(header) === JSON.stringify(wanted());
  }

  while (!(await writePass(first))) file.restart();
  return { omissions, rowCount };
};

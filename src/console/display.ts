import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Limits, Outcome, Value, View } from '../protocol/messages.ts';
import { isHiddenInternal } from '../render/omissions.ts';
import { isQueryResult, isTabular, rowsOf } from '../render/rows.ts';
import { renderTable } from '../render/table.ts';
import { plural } from '../render/text.ts';
import { findValue, renderValue } from '../render/value.ts';
import type { Output } from './output.ts';

export const formats = ['go', 'json', 'table'] as const;
export const sqlSettings = ['on', 'off', 'full'] as const;

/** What `:set` changes. */
export interface Settings {
  depth: number;
  length: number;
  text: number;
  format: (typeof formats)[number];
  pager: boolean;
  sql: (typeof sqlSettings)[number];
}

/** The largest limits that the host accepts. */
export const unlimited: Limits = { depth: 1000, items: 1e6, nodes: 1e6, text: 1 << 26 };

/** How to ask for a result, and how to draw it. */
export interface DisplayOptions {
  view: View;
  /** The columns of a table; an empty list means all. Absent if the result is not shown as a table. */
  columns?: string[];
}

export const isTruncated = (value: Value): boolean => findValue(value, ({ more }) => more !== undefined) !== undefined;

/** If the host refused to read a part of this value, such as a map with no known lock, a note that says why. */
export function unreadMapNote(value: Value): Diagnostic | undefined {
  const map = findValue(value, ({ kind }) => kind === 'withheld');
  return map && note(`a ${map.type} was not read: ${map.text}`, map.label);
}

/** Shows results, and keeps the last one so that `:more` can continue it. */
export class Display {
  readonly settings: Settings;
  private last: { displayOptions: DisplayOptions; values: Value[] } | undefined;

  constructor(private readonly output: Output) {
    this.settings = { depth: 8, length: 100, text: 1000, format: output.json ? 'json' : 'go', pager: true, sql: 'off' };
  }

  optionsFor(format: Settings['format'] = this.settings.format): DisplayOptions {
    const { depth, length, text } = this.settings;
    const nodes = length * (format === 'table' ? 200 : 10);
    const view = { limits: { depth, items: length, nodes, text } };
    if (format === 'json') return { view: { ...view, json: true, data: this.output.data } };
    const drawn = { ...view, masks: true };
    return format === 'table' ? { view: { ...drawn, table: true }, columns: [] } : { view: drawn };
  }

  /** The options for `:more`: the next page of the last result, or else all of it with higher limits. */
  continuation(): DisplayOptions | undefined {
    if (!this.last?.values.some(isTruncated)) return undefined;
    const { displayOptions, values } = this.last;
    const from = values.length === 1 ? values[0]?.to : undefined;
    if (from) return { ...displayOptions, view: { ...displayOptions.view, from } };
    const { depth, items, nodes, text } = displayOptions.view.limits;
    const limits = {
      ...displayOptions.view.limits,
      depth: depth * 2,
      items: items * 10,
      nodes: nodes * 10,
      text: text * 10,
    };
    return { ...displayOptions, view: { ...displayOptions.view, limits } };
  }

  get lastValues(): Value[] | undefined {
    return this.last?.values;
  }

  clearLast(): void {
    this.last = undefined;
  }

  show({ json, values }: Outcome, displayOptions: DisplayOptions): void {
    if (json !== undefined) {
      this.clearLast();
      this.output.result(json);
    }
    if (!values) return;
    this.last = { displayOptions, values };
    const [table] = values;
    if (table && isQueryResult(table) && !displayOptions.view.limits.raw) {
      if (table.items?.length) this.showTable(table, displayOptions.columns ?? []);
      else this.output.faintInfo('There are no rows.');
    } else if (
      displayOptions.columns &&
      table?.items &&
      values.length === 1 &&
      (isTabular(table) || displayOptions.columns.length > 0)
    ) {
      this.showTable(table, displayOptions.columns);
    } else {
      this.showValues(values);
    }
    const [withheld] = values.flatMap((value) => unreadMapNote(value) ?? []);
    if (withheld) this.output.report(withheld);
  }

  private showValues(values: Value[]): void {
    this.output.listing(values.map((value) => renderValue(value, this.output.stdoutPage)));
    if (values.some(isTruncated)) {
      this.reportTruncation(':more goes on, and :all shows everything');
    } else if (!this.output.isTerminal && values.some((value) => findValue(value, isHiddenInternal))) {
      this.reportTruncation("a library's internals are not shown; :raw shows them");
    }
  }

  private showTable(value: Value, columns: string[]): void {
    const page = this.output.isTerminal ? this.output.stdoutPage : { ...this.output.stdoutPage, width: 1000 };
    const { lines, dropped, shortened } = renderTable(rowsOf(value, columns), page);
    this.output.listing(lines);
    if (value.more) this.reportTruncation(`:more goes on, with ${plural(value.more, 'more row')}`);
    if (dropped.length > 0) this.reportTruncation(`no room for ${dropped.join(', ')}; name the columns you want`);
    else if (shortened) this.reportTruncation('name fewer columns to see them whole');
  }

  private reportTruncation(hint: string): void {
    if (this.output.isTerminal) this.output.faintInfo(`cut short: ${hint}`);
    else this.output.report(note(`the result was cut short: ${hint}`));
  }
}

import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { Limits, Outcome, Value, View } from '../protocol/messages.ts';
import { hidesData } from '../render/omissions.ts';
import { isTabular, rowsOf } from '../render/rows.ts';
import { renderTable } from '../render/table.ts';
import { plural } from '../render/text.ts';
import { findValue, renderValue } from '../render/value.ts';
import type { Output } from './output.ts';

export const formats = ['go', 'json', 'table'] as const;

/** What `:set` changes. */
export interface Settings {
  depth: number;
  length: number;
  text: number;
  format: (typeof formats)[number];
  pager: boolean;
}

/** As much as the host will describe. */
export const unlimited: Limits = { depth: 1000, items: 1e6, nodes: 1e6, text: 1 << 26 };

/** How to ask for a result, and how to draw it. */
export interface DisplayOptions {
  view: View;
  /** The columns of a table, or an empty list for all. Absent if it is not to be one. */
  columns?: string[];
}

export const isCut = (value: Value): boolean => findValue(value, ({ more }) => more !== undefined) !== undefined;

/** Why a map in a value was not read, if one was not. */
export function withheldIn(value: Value): Diagnostic | undefined {
  const map = findValue(value, ({ kind }) => kind === 'withheld');
  return map && note(`a ${map.type} was not read: ${map.text}`, map.label);
}

/** Shows results, and remembers the last so that `:more` can go on from it. */
export class Display {
  readonly settings: Settings;
  private last: { look: DisplayOptions; values: Value[] } | undefined;

  constructor(private readonly output: Output) {
    this.settings = { depth: 8, length: 100, text: 1000, format: output.json ? 'json' : 'go', pager: true };
  }

  look(format: Settings['format'] = this.settings.format): DisplayOptions {
    const { depth, length, text } = this.settings;
    const nodes = length * (format === 'table' ? 200 : 10);
    const view = { limits: { depth, items: length, nodes, text } };
    if (format === 'json') return { view: { ...view, json: true, data: this.output.data } };
    return format === 'table' ? { view: { ...view, table: true }, columns: [] } : { view };
  }

  /** The look that shows what the last result left out: its next part, or else all of it in more depth. */
  continuation(): DisplayOptions | undefined {
    if (!this.last?.values.some(isCut)) return undefined;
    const { look, values } = this.last;
    const from = values.length === 1 ? values[0]?.to : undefined;
    if (from) return { ...look, view: { ...look.view, from } };
    const { depth, items, nodes, text } = look.view.limits;
    const limits = { ...look.view.limits, depth: depth * 2, items: items * 10, nodes: nodes * 10, text: text * 10 };
    return { ...look, view: { ...look.view, limits } };
  }

  forget(): void {
    this.last = undefined;
  }

  show({ json, values }: Outcome, look: DisplayOptions): void {
    if (json !== undefined) {
      this.forget();
      this.output.result(json);
    }
    if (!values) return;
    this.last = { look, values };
    const [table] = values;
    if (look.columns && table?.items && values.length === 1 && (isTabular(table) || look.columns.length > 0)) {
      this.showTable(table, look.columns);
    } else {
      this.showValues(values);
    }
    const [withheld] = values.flatMap((value) => withheldIn(value) ?? []);
    if (withheld) this.output.report(withheld);
  }

  private showValues(values: Value[]): void {
    this.output.listing(values.map((value) => renderValue(value, this.output.results)));
    if (values.some(isCut)) {
      this.cut(':more goes on, and :all shows everything');
    } else if (!process.stdout.isTTY && values.some((value) => findValue(value, hidesData))) {
      this.cut("a library's internals are not shown; :raw shows them");
    }
  }

  private showTable(value: Value, columns: string[]): void {
    const page = process.stdout.isTTY ? this.output.results : { ...this.output.results, width: 1000 };
    const { lines, dropped, shortened } = renderTable(rowsOf(value, columns), page);
    this.output.listing(lines);
    if (value.more) this.cut(`:more goes on, with ${plural(value.more, 'more row')}`);
    if (dropped.length > 0) this.cut(`no room for ${dropped.join(', ')}; name the columns you want`);
    else if (shortened) this.cut('name fewer columns to see them whole');
  }

  private cut(remedy: string): void {
    if (process.stdout.isTTY) this.output.aside(`cut short: ${remedy}`);
    else this.output.report(note(`the result was cut short: ${remedy}`));
  }
}

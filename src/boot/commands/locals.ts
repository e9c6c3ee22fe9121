import { renderRows } from '../../render/listing.ts';
import { printableLine, truncate, widthOf } from '../../render/text.ts';
import type { NamedValue } from '../app.ts';
import { rankOf } from '../importance.ts';
import type { BootCommand } from './boot-command.ts';

/** Where the output is not a terminal. */
const fileWidth = 200;

function originOf({ kind, name, function: owner, isDropped }: NamedValue): string {
  if (kind === 'exposed') return 'from Expose';
  if (kind === 'service') return `serves ${name}`;
  return kind === 'result' ? `${isDropped ? 'dropped, ' : ''}from ${owner}` : `in ${owner}`;
}

/** Shortens the widest column until the rows fit. The first has names, which must stay whole. */
function fitted(rows: string[][], width: number): string[][] {
  const [names = 0, ...widths] = [0, 1, 2].map((n) => Math.max(...rows.map((row) => widthOf(row[n] ?? ''))));
  const room = Math.max(width - names - 4, 16);
  const [types = 0, origins = 0] = widths;
  const forTypes = Math.min(types, Math.max(Math.ceil(room / 2), room - origins));
  return rows.map(([name = '', type = '', origin = '']) => [
    name,
    truncate(type, forTypes),
    truncate(origin, room - forTypes),
  ]);
}

export const locals: BootCommand = {
  name: 'locals',
  summary: 'List what main has wired, and where each value comes from',
  details:
    'Databases, stores and services come first. What a constructor made, and the app has since dropped, comes last.',
  async run({ session, output }, _, { values }) {
    const { style, width } = output.stdoutPage;
    const catalog = await session.request('catalog', {});
    const rank = (value: NamedValue): number => (value.isDropped ? 101 : Math.min(rankOf(value, catalog), 100));
    const named = values.filter(({ chosenName }) => chosenName !== '').sort((a, b) => rank(a) - rank(b));
    if (named.length === 0) return output.faintInfo('main has no variables, and no constructor has run.');
    const rows = named.map((value) =>
      [value.chosenName, value.type.replace(/\b(struct|interface) ?\{ .*\}/s, '$1{...}'), originOf(value)].map(
        printableLine,
      ),
    );
    output.listing(
      renderRows(
        fitted(rows, output.isTerminal ? width : fileWidth).map(([name = '', type = '', origin = '']) => [
          name,
          style.type(type),
          style.faint(origin),
        ]),
      ),
    );
  },
};

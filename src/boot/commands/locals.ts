import { renderRows } from '../../render/listing.ts';
import { printableLine } from '../../render/text.ts';
import type { BootCommand } from './boot-command.ts';

export const locals: BootCommand = {
  name: 'locals',
  summary: 'List what main has wired, and where each value comes from',
  run({ output }, _, { values }) {
    const { style } = output.stdoutPage;
    const named = values.filter(({ chosenName }) => chosenName !== '');
    const rows = named.map(({ chosenName, type, kind, function: origin }) => [
      printableLine(chosenName),
      style.type(printableLine(type)),
      style.faint(printableLine(kind === 'result' ? `from ${origin}` : `in ${origin}`)),
    ]);
    output.listing(renderRows(rows));
    if (rows.length === 0) output.faintInfo('main has no variables, and no constructor has run.');
  },
};

import { rowsOf } from '../../render/rows.ts';
import { splitColumns } from '../columns.ts';
import type { Command } from '../command.ts';

export const table: Command = {
  name: 'table',
  takes: '[EXPR [COLUMN…]]',
  summary: 'Draw a slice or map of structs or maps as a table',
  details: `The table fits the terminal. Name columns to choose them; a column may go into a field.

    :table users ID Name Address.City`,
  async run({ session, output }, argument) {
    const { end, columns } = splitColumns(argument.text);
    const displayOptions = { ...session.display.optionsFor('table'), columns };
    const outcome = await session.evaluate(argument.source(0, end), displayOptions.view);
    const [value] = outcome.values ?? [];
    const rows = value && rowsOf(value, displayOptions.columns);
    if (rows?.cells.length)
      session.display.show(outcome, {
        ...displayOptions,
        columns: value?.kind === 'struct' ? rows.columns : displayOptions.columns,
      });
    else output.faintInfo('There are no rows.');
  },
};

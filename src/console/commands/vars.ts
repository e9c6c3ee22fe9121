import { memberRow, renderRows } from '../../render/listing.ts';
import type { Command } from '../command.ts';

export const vars: Command = {
  name: 'vars',
  summary: "List the console's variables",
  async run({ session, output }) {
    const variables = await session.request('variables', {});
    output.listing(renderRows(variables.map((member) => memberRow(member, output.stdoutPage))));
    if (variables.length === 0) output.faintInfo('There are no variables yet.');
  },
};

import { Failure } from '../../language/diagnostic.ts';
import { checkSqlSupported } from '../../protocol/connection.ts';
import type { Command } from '../command.ts';

const takes = '[@DATABASE] QUERY';

export const sql: Command = {
  name: 'sql',
  takes,
  summary: "Run SQL on the app's own connection",
  details: `    :sql select id, email from users limit 5
    :sql @reports.db select count(*) from visits

Rows are drawn as a table and left in \`_\`, for \`:save\`, \`:json\` or \`_[0].Get("email")\`. With several databases, it lists their names.
A read-only session refuses it.`,
  async run({ session }, { text }) {
    const [, database = '', query = ''] = /^(?:@(\S+)\s*)?(.*)$/s.exec(text) ?? [];
    if (query === '') throw new Failure(`usage: :sql ${takes}`);
    checkSqlSupported(await session.connect());
    const displayOptions = session.display.optionsFor();
    session.display.show(await session.perform('sql', { database, query }, displayOptions.view), displayOptions);
  },
};

import { Failure } from '../../language/diagnostic.ts';
import { checkSqlSupported } from '../../protocol/connection.ts';
import type { Command } from '../command.ts';
import { readQuery } from '../query-lines.ts';
import type { Session } from '../session.ts';

const takes = '[@DATABASE] QUERY';

/** Runs a query, and shows its rows. `database` may be empty if the app has only one. */
export async function runSql(session: Session, database: string, query: string): Promise<void> {
  checkSqlSupported(await session.connect());
  const displayOptions = session.display.optionsFor();
  session.display.show(await session.perform('sql', { database, query }, displayOptions.view), displayOptions);
}

export const sql: Command = {
  name: 'sql',
  takes,
  summary: "Run SQL on the app's own connection",
  details: `    :sql select id, email from users limit 5
    :sql @reports.db select count(*) from visits
    :sql \`delete from visits
          where day < '2020-01-01'\`

Rows are drawn as a table and left in \`_\`, for \`:save\`, \`:json\` or \`_[0].Get("email")\`. With several databases, it lists their names.
For several lines, put the query in backquotes, or end each line but the last with a backslash.
A read-only session refuses it.`,
  async run({ session }, { text }) {
    const { database, query } = readQuery(text);
    if (query === '') throw new Failure(`usage: :sql ${takes}`);
    await runSql(session, database, query);
  },
};

import { Failure } from '../../language/diagnostic.ts';
import { checkSqlSupported } from '../../protocol/connection.ts';
import type { Command } from '../command.ts';
import { evaluatePlaced, markerPattern, withMarkers } from '../placed-values.ts';
import { readQuery } from '../query-lines.ts';
import type { Session } from '../session.ts';

const takes = '[-e] [@DATABASE] QUERY';

/** Runs a query, and shows its rows. `database` may be empty if the app has only one. */
export async function runSql(session: Session, database: string, query: string, parts?: string[]): Promise<void> {
  checkSqlSupported(await session.connect());
  const displayOptions = session.display.optionsFor();
  session.display.show(await session.perform('sql', { database, query, parts }, displayOptions.view), displayOptions);
}

export const sql: Command = {
  name: 'sql',
  takes,
  summary: "Run SQL on the app's own connection",
  details: `    :sql select id, email from users limit 5
    :sql -e select * from orders where user_id = \${u.ID}
    :sql @reports.db select count(*) from visits
    :sql \`delete from visits
          where day < '2020-01-01'\`

Rows are drawn as a table and left in \`_\`, for \`:save\`, \`:json\` or \`_[0].Get("email")\`. With several databases, it lists their names.
For several lines, put the query in backquotes, or end each line but the last with a backslash.
After \`-e\`, each \`\${EXPR}\` is evaluated and sent as a parameter, so it needs no quotes.
A read-only session refuses it.`,
  async run({ session }, argument) {
    const takesValues = /^(@\S+\s+)?-e\s/.test(argument.text);
    const { database, query } = readQuery(takesValues ? withMarkers(argument.text).marked : argument.text);
    if (query === '') throw new Failure(`usage: :sql ${takes}`);
    const parts = takesValues ? query.split(markerPattern).filter((_, n) => n % 2 === 0) : [];
    if (parts.length < 2) return runSql(session, database, query);
    checkSqlSupported(await session.connect());
    await evaluatePlaced(session, argument, 0, { limits: { depth: 1, items: 1, nodes: 1, text: 1 } });
    await runSql(session, database, parts.join('?'), parts);
  },
};

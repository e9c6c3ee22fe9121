import { checkChangesSupported } from '../../protocol/connection.ts';
import { byTable, renderChanges, totalOf } from '../../render/changes.ts';
import type { Command } from '../command.ts';

export const changes: Command = {
  name: 'changes',
  summary: 'List the rows that the session has inserted, updated and deleted',
  details: `The counts are the database's, for each table, and leave out what has been rolled back. \`--max-rows\` limits their total.
What triggers, cascades and functions change is shown apart, where the database has been asked for it.`,
  async run({ session, output }) {
    const connection = await session.connect();
    checkChangesSupported(connection);
    session.changes.record(connection.client, await session.request('changes', {}));
    const { all } = session.changes;
    const indirect =
      totalOf(all.indirect) > 0 ? { tables: byTable(all.indirect), rows: totalOf(all.indirect) } : undefined;
    if (output.json)
      output.result(
        JSON.stringify({ tables: byTable(all.counts), rows: totalOf(all.counts), uncounted: all.uncounted, indirect }),
      );
    else output.listing(renderChanges(all));
  },
};

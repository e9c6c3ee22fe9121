// Ending the transaction of --atomic.
import { Failure, note } from '../language/diagnostic.ts';
import { rowsText } from '../render/changes.ts';
import { pendingRowsOf } from './change-log.ts';
import type { Context } from './command.ts';

/** Commits or rolls back, and says what that did. `isFinal` is for the end of a script. */
export async function endTransaction({ session, output }: Context, commits: boolean, isFinal = false): Promise<void> {
  if (!session.changes.rules.atomic)
    throw new Failure('this session has no transaction of its own', 'start the console with --atomic');
  if (commits && session.changes.rules.isScript && output.errorCount > session.changes.errorsAtStart)
    throw new Failure('not committed: something has failed in this transaction', ':rollback starts a new one');
  const connection = await session.connect();
  session.changes.record(connection.client, await session.request('changes', {}));
  const before = session.changes.all;
  const { fault } = await session.request('endTransaction', { commits, isFinal });
  session.changes.record(connection.client, await session.request('changes', {}));
  connection.showNotes?.();
  if (fault) throw new Failure(`not committed: ${fault.message}`);
  session.changes.errorsAtStart = output.errorCount;
  if (isFinal && (commits || !before.isPending)) return; // the closing line has the count
  const rows = pendingRowsOf(before);
  const writes = rows > 0 ? `changes to ${rowsText(rows)}` : 'the pending writes';
  output.notice(note(before.isPending ? `${commits ? 'committed' : 'rolled back'} ${writes}` : 'nothing was pending'));
  session.changes.showNotes();
}

/** Commits if all of the script has succeeded. Returns whether it has. */
export async function endAtomicScript(context: Context, hasSucceeded: boolean): Promise<boolean> {
  const { session, output } = context;
  if (!session.isConnected) return false;
  try {
    if (hasSucceeded && session.changes.hasDiscarded)
      throw new Failure('not committed: a restart has rolled back the first part of the script');
    await endTransaction(context, hasSucceeded, true);
    return hasSucceeded;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    output.reportFailure(error);
    return false; // the end of the process rolls back whatever is left
  }
}

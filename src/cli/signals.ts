import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import type { Context } from '../console/command.ts';
import { note } from '../language/diagnostic.ts';
import { hasAny, summaryOf } from '../render/changes.ts';

/** How long a statement has to stop. After that, the count is the last one that the app has reported. */
const stopWaitMs = 3000;

/** Replaces what SIGTERM and SIGHUP do. `end` gets the status to exit with. */
export function onEndingSignal(end: (status: number) => void): void {
  for (const signal of ['SIGTERM', 'SIGHUP'] as const)
    process.removeAllListeners(signal).on(signal, () => end(128 + constants.signals[signal]));
}

/** Stops the statement that is running, and says what has been changed by then. */
export async function reportChangesAndExit(
  { session, output }: Context,
  subject: string,
  status: number,
): Promise<never> {
  session.interrupt();
  if (session.isConnected) {
    const { client } = await session.connect();
    const counted = client.request('changes', {}).catch(() => undefined);
    const changes = await Promise.race([counted, delay(stopWaitMs, undefined)]);
    if (changes) session.changes.record(client, changes);
    else session.changes.addLostStatement(client);
    await delay(20); // so that the statement's own error comes first
  }
  session.changes.endAll();
  const { all, rules } = session.changes;
  if (hasAny(all) || rules.atomic) output.notice(note(summaryOf(all, rules.sandbox, subject)));
  output.flush();
  process.exit(status); // which runs the handlers that restore the terminal
}

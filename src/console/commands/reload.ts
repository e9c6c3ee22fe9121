import { Failure, note } from '../../language/diagnostic.ts';
import { saveNames } from '../carry.ts';
import type { Command, Context } from '../command.ts';

/** Builds the app again, and restarts it if it has changed or is not running. */
export async function reloadApp(context: Context, force = false): Promise<void> {
  const { session, output, capabilities } = context;
  if (!capabilities.rebuild) throw new Failure('this console did not build the app, so it cannot reload it');
  const hasChanged = await capabilities.rebuild();
  if (!session.isConnected) {
    await session.connect();
  } else if (hasChanged || force) {
    await saveNames(context);
    await session.restart();
  } else {
    output.report(note('nothing has changed, so the variables are kept', ':reload -f restarts the app all the same'));
  }
}

export const reload: Command = {
  name: 'reload',
  takes: '[-f]',
  summary: 'Build the app again after an edit, and restart it',
  details: `Variables that hold plain data are kept: numbers, strings, times, and slices, maps, structs and pointers of them.
A pointer then leads to a copy, and slices no longer share their elements. Your imports, constants, types, functions and finders are declared again.
A variable that came from \`find\` is found again, so a change that you had not saved is gone. The others are lost, and are named.
\`.instructorrc\` runs again, your stubs are set again, and nothing else is repeated. A sandbox is rolled back, and traces and \`calls\` are gone.

If the build fails, the console goes on as it was. So it does if no Go file or env file has changed, unless you say \`-f\`.
If the new app dies as it starts, the variables wait for the next start.`,
  run(context, { text }) {
    if (text !== '' && text !== '-f') throw new Failure('usage: :reload [-f]');
    return reloadApp(context, text === '-f');
  },
};

import { Failure, note } from '../../language/diagnostic.ts';
import type { Command } from '../command.ts';

export const reload: Command = {
  name: 'reload',
  summary: 'Build the app again after an edit, and restart it',
  details: `Variables live in the app's process, so they do not survive, and nothing is run again to remake them.
If nothing has changed, or the build fails, the console goes on as it was.`,
  async run({ session, output, capabilities }) {
    if (!capabilities.rebuild) throw new Failure('this console did not build the app, so it cannot reload it');
    const variables = session.isConnected ? await session.request('variables', {}) : [];
    if (!(await capabilities.rebuild())) {
      output.report(note('nothing has changed, so the variables are kept'));
      return;
    }
    await session.close();
    await session.connect();
    const lost = variables.map(({ name }) => name).filter((name) => name !== '_');
    output.report(
      note(
        lost.length > 0
          ? `reloaded; these variables are gone: ${lost.join(', ')}`
          : 'reloaded; there were no variables to lose',
      ),
    );
  },
};

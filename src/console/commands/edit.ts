import { Failure } from '../../language/diagnostic.ts';
import type { Command } from '../command.ts';

export const edit: Command = {
  name: 'edit',
  summary: 'Open the last entry in $EDITOR, and run what you save',
  details: 'Nothing runs if you leave the text as it was, or if the editor fails.',
  async run(context) {
    const { prompt } = context.capabilities;
    if (!prompt) throw new Failure(':edit needs the prompt');
    const last = prompt.history.findLast((entry) => !/^:?edit$/.test(entry.trim())) ?? '';
    const saved = (await prompt.edit(last)).trimEnd();
    if (saved === last.trimEnd() || saved === '') {
      context.output.faintInfo('Nothing was changed, so nothing was run.');
      return true;
    }
    prompt.addToHistory(saved);
    return context.runLines(saved.split('\n'));
  },
};

import type { Command } from '../command.ts';
import { leadingFileName, readScript } from '../files.ts';

export const load: Command = {
  name: 'load',
  takes: 'FILE',
  summary: 'Run a script in this console',
  run(context, { text }) {
    const { file } = leadingFileName(text.startsWith('"') ? text : `"${text}"`);
    return context.runLines(readScript(file), file);
  },
};

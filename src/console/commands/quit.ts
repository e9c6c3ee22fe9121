import type { Command } from '../command.ts';

export const quit: Command = {
  name: 'quit',
  alias: 'exit',
  summary: 'Leave the console; so does Ctrl-D',
  run: (context) => context.quit(),
};

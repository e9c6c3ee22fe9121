import { endTransaction } from '../atomic.ts';
import type { Command } from '../command.ts';

export const commit: Command = {
  name: 'commit',
  summary: 'Under --atomic, keep the writes that are pending',
  details: 'Look at `:changes` first. The next write begins a new transaction.',
  allowsBare: () => false,
  run: (context) => endTransaction(context, true),
};

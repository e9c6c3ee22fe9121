import { endTransaction } from '../atomic.ts';
import type { Command } from '../command.ts';

export const rollback: Command = {
  name: 'rollback',
  summary: 'Under --atomic, discard the writes that are pending',
  details: 'Your variables keep their values, so find a record again before you save it.',
  allowsBare: () => false,
  run: (context) => endTransaction(context, false),
};

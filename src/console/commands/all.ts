import type { Command } from '../command.ts';
import { unlimited } from '../display.ts';

export const all: Command = {
  name: 'all',
  takes: '[EXPR]',
  summary: 'Show a value, or the last result, with no cuts',
  async run({ session }, argument) {
    const displayOptions = { view: { limits: unlimited, masks: true } };
    session.display.show(await session.evaluate(argument.source(), displayOptions.view), displayOptions);
  },
};

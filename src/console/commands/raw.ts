import type { Command } from '../command.ts';

export const raw: Command = {
  name: 'raw',
  takes: '[EXPR]',
  summary: 'Show the fields behind a time, an error or any String method',
  async run({ session }, argument) {
    const displayOptions = session.display.optionsFor('go');
    displayOptions.view.limits.raw = true;
    session.display.show(await session.evaluate(argument.source(), displayOptions.view), displayOptions);
  },
};

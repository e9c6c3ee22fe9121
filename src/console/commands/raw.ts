import type { Command } from '../command.ts';

export const raw: Command = {
  name: 'raw',
  takes: '[EXPR]',
  summary: 'Show the fields behind a time, an error or any String method',
  async run({ session }, argument) {
    const look = session.display.look('go');
    look.view.limits.raw = true;
    session.display.show(await session.evaluate(argument.source(), look.view), look);
  },
};

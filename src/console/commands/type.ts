import { renderType } from '../../render/facts.ts';
import type { Command } from '../command.ts';

export const type: Command = {
  name: 'type',
  takes: 'EXPR',
  summary: 'Show the type of an expression, without running it',
  async run({ session, output }, argument) {
    output.listing([renderType(await session.inspect(argument.source()), output.stdoutPage)]);
  },
};

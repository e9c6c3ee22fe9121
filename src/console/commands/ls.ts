import { renderMembers } from '../../render/facts.ts';
import type { Command } from '../command.ts';

export const ls: Command = {
  name: 'ls',
  takes: '[EXPR]',
  summary: 'List the members of a value, type or package, or all that is in scope',
  async run({ session, output }, argument) {
    const members =
      argument.text === ''
        ? (await session.request('names', {})).filter(({ predeclared }) => !predeclared)
        : (await session.inspect(argument.source())).members;
    output.listing(renderMembers(members, output.stdoutPage));
    if (members.length === 0) output.faintInfo('It has no fields or methods.');
  },
};

import { Failure } from '../../language/diagnostic.ts';
import type { Command } from '../command.ts';

export const more: Command = {
  name: 'more',
  summary: 'Go on from where the last result was cut',
  async run({ session }) {
    const look = session.display.continuation();
    if (!look) throw new Failure('there is no more: the last result was not cut short');
    session.display.show(await session.recall(look.view), look);
  },
};

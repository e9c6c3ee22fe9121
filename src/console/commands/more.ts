import { Failure } from '../../language/diagnostic.ts';
import type { Command } from '../command.ts';

export const more: Command = {
  name: 'more',
  summary: 'Go on from where the last result was cut',
  async run({ session }) {
    const displayOptions = session.display.continuation();
    if (!displayOptions) throw new Failure('there is no more: the last result was not cut short');
    session.display.show(await session.lastResult(displayOptions.view), displayOptions);
  },
};

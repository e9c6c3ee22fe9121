import { setTimeout as delay } from 'node:timers/promises';
import { Failure } from '../../language/diagnostic.ts';
import { parseDuration } from '../../language/duration.ts';
import type { Command } from '../command.ts';

/** How often to check for Ctrl-C while waiting for the next run. */
const interruptPollMs = 50;

export const watch: Command = {
  name: 'watch',
  takes: '[-n TIME] [-c N] EXPR',
  summary: 'Show an expression again whenever it changes, until Ctrl-C',
  details:
    'It is run once a second, or as often as `-n` says, and at most `-c` times. Any call in it is made each time.',
  async run({ session, output }, argument) {
    const [flags = ''] = /^(?:-[nc]\s+\S+\s+)*/.exec(argument.text) ?? [];
    const flag = (name: string): string | undefined => new RegExp(`-${name}\\s+(\\S+)`).exec(flags)?.[1];
    const interval = parseDuration(flag('n') ?? '1s');
    const count = Number(flag('c') ?? Number.POSITIVE_INFINITY);
    if (interval === undefined || !(count >= 1)) throw new Failure('usage: :watch [-n 500ms] [-c 10] EXPR');

    const displayOptions = session.display.optionsFor();
    output.pager = undefined;
    let last: string | undefined;
    for (let runs = 1; !session.interrupted; runs++) {
      const outcome = await session.evaluate(argument.source(flags.length), displayOptions.view);
      if (JSON.stringify(outcome) !== last) {
        output.faintInfo(new Date().toTimeString().slice(0, 8));
        session.display.show(outcome, displayOptions);
      }
      last = JSON.stringify(outcome);
      if (runs >= count) break;
      for (let left = interval; left > 0 && !session.interrupted; left -= interruptPollMs)
        await delay(Math.min(left, interruptPollMs));
    }
  },
};

import { renderGoroutines } from '../../render/process.ts';
import type { Command } from '../command.ts';

export const goroutines: Command = {
  name: 'goroutines',
  takes: '[TEXT]',
  summary: 'List the goroutines grouped by stack, or those whose stack has some text',
  async run({ session, output }, { text }) {
    const groups = await session.request('goroutines', {});
    const shown = groups.filter(({ frames }) =>
      frames.some((frame) => `${frame.function} ${frame.file}`.includes(text)),
    );
    output.listing(renderGoroutines(shown, output.stdoutPage));
    if (shown.length === 0) output.faintInfo('No stack has that in it.');
  },
};

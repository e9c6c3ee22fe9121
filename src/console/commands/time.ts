import type { Command } from '../command.ts';

export const time: Command = {
  name: 'time',
  takes: 'EXPR',
  summary: 'Run an expression or statement, and say how long it took',
  async run(context, argument) {
    await context.session.connect();
    const start = performance.now();
    const succeeded = await context.runSource(argument.source());
    const elapsed = performance.now() - start;
    context.output.faintInfo(`took ${elapsed < 1000 ? `${elapsed.toFixed(1)}ms` : `${(elapsed / 1000).toFixed(2)}s`}`);
    return succeeded;
  },
};

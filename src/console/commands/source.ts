import { Failure, note } from '../../language/diagnostic.ts';
import { renderSource } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { declarationOf } from '../declarations.ts';

export const source: Command = {
  name: 'source',
  takes: 'EXPR',
  summary: 'Show the source of a function, method or type',
  async run(context, argument) {
    const facts = await context.session.inspect(argument.source());
    if (facts.kind === 'package')
      throw new Failure(`${facts.name} is a package`, `name one of its members; :ls ${argument.text} lists them`);
    context.output.listing(renderSource(await declarationOf(context, facts), context.output.stdoutPage));
    if (context.capabilities.isStale?.())
      context.output.report(
        note('the source has changed, so this may not be what is running', ':reload builds it again'),
      );
  },
};

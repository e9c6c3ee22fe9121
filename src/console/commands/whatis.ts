import { renderWhatis } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { declarationIfReadable } from '../declarations.ts';

export const whatis: Command = {
  name: 'whatis',
  takes: 'EXPR',
  summary: 'Say what a package, function, constant, type or expression is',
  details: `A function comes with its signature, its place as \`file:line:column-line:column\` and its locals.
Nothing is run: of a call, you get the type of its result.`,
  async run(context, argument) {
    const facts = await context.session.inspect(argument.source());
    const declaration = await declarationIfReadable(context, facts.symbol);
    context.output.listing(renderWhatis(facts, declaration, context.output.stdoutPage));
  },
};

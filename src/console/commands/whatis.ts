import { Failure } from '../../language/diagnostic.ts';
import { renderWhatis } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { readDeclaration } from '../declarations.ts';

export const whatis: Command = {
  name: 'whatis',
  takes: 'EXPR',
  summary: 'Say what a package, function, constant, type or expression is',
  details: `A function comes with its signature, its place as \`file:line:column-line:column\` and its locals.
Nothing is run: of a call, you get the type of its result.`,
  async run(context, argument) {
    const facts = await context.session.inspect(argument.source());
    // If the source cannot be read, still show what the host knows.
    const declaration =
      facts.symbol &&
      (await readDeclaration(context, facts.symbol).catch((error: unknown) => {
        if (!(error instanceof Failure)) throw error;
        return undefined;
      }));
    context.output.listing(renderWhatis(facts, declaration, context.output.stdoutPage));
  },
};

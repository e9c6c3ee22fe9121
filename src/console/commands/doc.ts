import { renderCode, renderDoc } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { declarationOf } from '../declarations.ts';

export const doc: Command = {
  name: 'doc',
  takes: 'EXPR',
  summary: 'Show the comment of a package, function, type or field',
  async run(context, argument) {
    const { output } = context;
    const facts = await context.session.inspect(argument.source());
    const declaration = await declarationOf(context, facts);
    const signature = renderCode(declaration.signature || `package ${facts.name}`, output.stdoutPage);
    output.listing([...signature, ...renderDoc(declaration)]);
    if (!declaration.doc) output.faintInfo('It has no comment.');
  },
};

import { renderCode } from '../../render/facts.ts';
import { indented } from '../../render/listing.ts';
import { printable } from '../../render/text.ts';
import type { Command } from '../command.ts';
import { declarationOf } from '../declarations.ts';

export const doc: Command = {
  name: 'doc',
  takes: 'EXPR',
  summary: 'Show the comment of a package, function, type or field',
  async run(context, argument) {
    const { output } = context;
    const facts = await context.session.inspect(argument.source());
    const { signature, doc } = await declarationOf(context, facts);
    const comment = doc ? indented(printable(doc.trimEnd()).split('\n')) : [];
    output.listing([...renderCode(signature || `package ${facts.name}`, output.stdoutPage), ...comment]);
    if (!doc) output.faintInfo('It has no comment.');
  },
};

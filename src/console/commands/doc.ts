import type { SourceDeclaration } from '../../protocol/declaration.ts';
import { renderCode, renderDoc } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { declarationOf } from '../declarations.ts';

/** These have no source to read. */
const consoleFunctions: Record<string, Pick<SourceDeclaration, 'signature' | 'doc'>> = {
  find: {
    signature: 'func find(Type, id) (Type, error)',
    doc: "find loads a record with the app's own code. find(Type{Field: value}) goes by fields. :how Type lists the ways.",
  },
  findAll: {
    signature: 'func findAll(Type{Field: value}, limit ...int) ([]*Type, error)',
    doc: 'findAll loads the records that have those values. It gives at most 1000, unless you give a limit.',
  },
  readCSV: {
    signature: 'func readCSV(path string, options ...string) (Rows, error)',
    doc: 'readCSV reads a file as spreadsheets save it. row.Get("id") gives a cell, as an any that holds a string.\nThe options are "sep=;", "header=3", "header=none" and an encoding, such as "windows-1251".',
  },
};

export const doc: Command = {
  name: 'doc',
  takes: 'EXPR',
  summary: 'Show the comment of a package, function, type or field',
  async run(context, argument) {
    const { output } = context;
    const facts = await context.session.inspect(argument.source());
    const own = facts.kind === 'builtin' ? consoleFunctions[facts.name] : undefined;
    const declaration = own ?? (await declarationOf(context, facts));
    const signature = renderCode(declaration.signature || `package ${facts.name}`, output.stdoutPage);
    output.listing([...signature, ...renderDoc(declaration)]);
    if (!declaration.doc) output.faintInfo('It has no comment.');
  },
};

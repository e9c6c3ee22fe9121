import { describe } from '../../instrument/locations.ts';
import { parseExpression } from '../../language/parse.ts';
import { printableLine } from '../../render/text.ts';
import type { StopCommand } from './stop-command.ts';

export const breakCommand: StopCommand = {
  name: 'break',
  alias: 'b',
  takes: '[PLACE] [if COND]',
  summary: 'Stop at a line, a line and column, or a function',
  details: `A place is \`LINE\` or \`LINE:COLUMN\`, with \`FILE:\` before it for another file, or a function such as \`Order.Total\`.
The condition is evaluated inside the program. If it fails, the program stops and the console says why.

    :break orders.go:41 if o.ID == 7`,
  async run({ output }, argument, program) {
    const keyword = /(?:^|\s)if\s/.exec(argument.text);
    const place = argument.text.slice(0, keyword?.index).trim();
    const source = keyword && argument.source(keyword.index + keyword[0].length);
    const condition = source ? { source, tree: parseExpression(source) } : undefined;
    const { id, at } = program.breakpoints.add(place === '' ? program.currentFrame : program.locate(place), {
      condition,
    });
    await program.sendBreakpoints();
    output.listing([`Breakpoint ${id} set at ${printableLine(describe(at))} (${at.site.kind})`]);
  },
};

import { describe, parseLocation } from '../../instrument/locations.ts';
import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { printableLine } from '../../render/text.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

function setBreakpoint(isTemporary: boolean): StopCommand['run'] {
  return async (context, argument, program) => {
    const keyword = /(?:^|\s)if\s/.exec(argument.text);
    const [place = '', hit] = argument.text
      .slice(0, keyword?.index)
      .split(/(?:^|\s)hit\s+/)
      .map((part) => part.trim());
    if (place === '' && !program.stop)
      throw new Failure('a breakpoint needs a place, unless the app is stopped', 'as in :break Order.Total');
    const source = keyword && argument.source(keyword.index + keyword[0].length);
    const options = {
      condition: source ? { source, tree: parseExpression(source) } : undefined,
      hits: hit === undefined ? undefined : { operator: '>=' as const, count: parseNumber(hit) },
      isTemporary,
    };
    const breakpoint = program.breakpoints.add(
      place === '' ? program.currentFrame : await program.locate(context, parseLocation(place)),
      options,
    );
    const refused = await program.interpreted.update(context).catch((error: unknown) => {
      program.breakpoints.remove(breakpoint);
      throw error;
    });
    const own = refused.find((each) => each.breakpoint === breakpoint);
    await program.events.breakpointsChanged(
      context,
      program,
      refused.filter((each) => each !== own),
    );
    if (own) throw new Failure(own.reason, own.hint);
    const { id, at } = breakpoint;
    context.output.report(...(await program.startUpNotes(context, at)));
    context.output.listing([`Breakpoint ${id} set at ${printableLine(describe(at))} (${at.site.kind})`]);
  };
}

export const breakCommand: StopCommand = {
  name: 'break',
  alias: 'b',
  takes: '[PLACE] [hit N] [if COND]',
  summary: 'Stop at a line, a line and column, or a function',
  details: `A place is \`LINE\` or \`LINE:COLUMN\`, with \`FILE:\` before it for another file, or a function such as \`Order.Total\`.
The condition is evaluated inside the program. If it fails, the program stops and the console says why.
With \`hit N\`, it stops from the Nth time that the place is reached and the condition holds.

    :break orders.go:41 if o.ID == 7
    :break Order.Total hit 100`,
  run: setBreakpoint(false),
};

export const tbreak: StopCommand = {
  name: 'tbreak',
  takes: '[PLACE] [hit N] [if COND]',
  summary: 'The same, for one stop only',
  run: setBreakpoint(true),
};

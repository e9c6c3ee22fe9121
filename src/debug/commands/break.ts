import type { Context } from '../../console/command.ts';
import { describe } from '../../instrument/locations.ts';
import type { ResolvedSite } from '../../instrument/outline.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { listFunctions } from '../../live/functions.ts';
import { plainName } from '../../render/call.ts';
import { printableLine } from '../../render/text.ts';
import { deletedNote } from '../interpreted.ts';
import { parseNumber, type StopCommand } from './stop-command.ts';

/** Under boot, breakpoints are set only once the app has started. */
async function noteStartUp(context: Context, { place, fn }: ResolvedSite): Promise<void> {
  const listed = (await listFunctions(context)).find(({ file, name }) => file === place.file && name === fn.name);
  if (!listed?.ranAtStartUp) return;
  const name = plainName(fn.name);
  const message = `${name} ran at start-up, when nothing stops at a breakpoint`;
  context.output.report(note(message, `--until ${name} opens the console there`));
}

function setBreakpoint(isTemporary: boolean): StopCommand['run'] {
  return async (context, argument, program) => {
    const keyword = /(?:^|\s)if\s/.exec(argument.text);
    const [place = '', hit] = argument.text
      .slice(0, keyword?.index)
      .split(/(?:^|\s)hit\s+/)
      .map((part) => part.trim());
    const source = keyword && argument.source(keyword.index + keyword[0].length);
    const options = {
      condition: source ? { source, tree: parseExpression(source) } : undefined,
      fromHit: hit === undefined ? undefined : parseNumber(hit),
      isTemporary,
    };
    const breakpoint = program.breakpoints.add(
      place === '' ? program.currentFrame : await program.locate(context, place),
      options,
    );
    const refused = await program.interpreted.update(context).catch((error: unknown) => {
      program.breakpoints.remove(breakpoint);
      throw error;
    });
    const own = refused.find((each) => each.breakpoint === breakpoint);
    context.output.report(...refused.filter((each) => each !== own).map(deletedNote));
    if (own) throw new Failure(own.reason, own.hint);
    const { id, at } = breakpoint;
    if (program.settings.isBooted) await noteStartUp(context, at);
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

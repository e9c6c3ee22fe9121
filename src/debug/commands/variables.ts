import { isTruncated } from '../../console/display.ts';
import { renderVariables } from '../../render/variables.ts';
import { valuesOf } from '../report.ts';
import type { StopCommand } from './stop-command.ts';

function listing(of: 'locals' | 'globals'): StopCommand['run'] {
  return async (context, _, program) => {
    const { output } = context;
    const variables = await valuesOf(context, program, of);
    const { lines, shown } = renderVariables(variables, output.stdoutPage);
    output.listing(lines);
    if (variables.length === 0) output.faintInfo(`There are no ${of} here.`);
    if (shown.some(isTruncated)) output.faintInfo('cut short: :all NAME shows one whole');
  };
}

export const locals: StopCommand = { name: 'locals', summary: "Show this frame's variables", run: listing('locals') };

export const globals: StopCommand = {
  name: 'globals',
  summary: "Show this package's variables",
  run: listing('globals'),
};

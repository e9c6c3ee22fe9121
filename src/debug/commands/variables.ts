import { isCut } from '../../console/display.ts';
import { printableLine } from '../../render/text.ts';
import { renderValue } from '../../render/value.ts';
import { valuesOf } from '../report.ts';
import type { StopCommand } from './stop-command.ts';

function listing(of: 'locals' | 'globals'): StopCommand['run'] {
  return async (context, _, program) => {
    const { output } = context;
    const variables = await valuesOf(context, program, of);
    output.listing(variables.map(([name, value]) => `${printableLine(name)} = ${renderValue(value, output.results)}`));
    if (variables.length === 0) output.aside(`There are no ${of} here.`);
    if (variables.some(([, value]) => isCut(value))) output.aside('cut short: :all NAME shows one whole');
  };
}

export const locals: StopCommand = { name: 'locals', summary: "Show this frame's variables", run: listing('locals') };

export const globals: StopCommand = {
  name: 'globals',
  summary: "Show this package's variables",
  run: listing('globals'),
};

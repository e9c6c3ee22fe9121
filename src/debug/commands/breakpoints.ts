import { describe } from '../../instrument/locations.ts';
import { renderRows } from '../../render/listing.ts';
import { plural, printableLine } from '../../render/text.ts';
import type { Breakpoint, Breakpoints } from '../breakpoints.ts';
import type { StopCommand } from './stop-command.ts';

export const breakpoints: StopCommand = {
  name: 'breakpoints',
  summary: 'List the breakpoints and marks',
  async run({ output }, _, program) {
    const hits = await program.request('hits', {});
    const rows = program.breakpoints.all.map(
      ({ id, at, condition, isMark, isEnabled, isTemporary, hits: when, log }) => [
        String(id),
        printableLine(describe(at) + (condition ? ` if ${condition.source.text}` : '')),
        [
          isMark && 'mark',
          isTemporary && 'once',
          when && (when.operator === '>=' ? `from hit ${when.count}` : `hit ${when.operator} ${when.count}`),
          log && 'logs',
          !isEnabled && 'disabled',
          plural(hits[id] ?? 0, 'hit'),
        ]
          .filter(Boolean)
          .join(', '),
      ],
    );
    output.listing(renderRows(rows));
    if (rows.length === 0) output.faintInfo('There are no breakpoints.');
  },
};

function breakpointCommand(
  name: string,
  summary: string,
  change: (breakpoint: Breakpoint, breakpoints: Breakpoints) => void,
): StopCommand {
  return {
    name,
    takes: '[N…|all]',
    summary,
    async run(context, { text }, program) {
      const chosen = program.breakpoints.select(text, program.stopEvent?.breakpoint);
      for (const breakpoint of chosen) change(breakpoint, program.breakpoints);
      await program.update(context);
      context.output.listing(chosen.map(({ id }) => `Breakpoint ${id} ${name}d`));
    },
  };
}

export const disable = breakpointCommand(
  'disable',
  'Switch off the breakpoint or mark just reached, or others',
  (breakpoint) => {
    breakpoint.isEnabled = false;
  },
);

export const enable = breakpointCommand('enable', 'Switch them on again', (breakpoint) => {
  breakpoint.isEnabled = true;
});

export const deleteCommand = breakpointCommand('delete', 'Remove them', (breakpoint, breakpoints) =>
  breakpoints.remove(breakpoint),
);

import type { BootValue } from '../../protocol/boot.ts';
import { renderRows } from '../../render/listing.ts';
import { printableLine } from '../../render/text.ts';
import type { BootCommand } from './boot-command.ts';

function originOf({ kind, function: name }: BootValue): string {
  if (kind === 'exposed') return 'from Expose';
  return kind === 'result' ? `from ${name}` : `in ${name}`;
}

export const locals: BootCommand = {
  name: 'locals',
  summary: 'List what main has wired, and where each value comes from',
  run({ output }, _, { values }) {
    const { style } = output.stdoutPage;
    const named = values.filter(({ chosenName }) => chosenName !== '');
    const rows = named.map((value) => [
      printableLine(value.chosenName),
      style.type(printableLine(value.type)),
      style.faint(printableLine(originOf(value))),
    ]);
    output.listing(renderRows(rows));
    if (rows.length === 0) output.faintInfo('main has no variables, and no constructor has run.');
  },
};

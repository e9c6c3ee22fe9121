import type { Registration } from '../../protocol/messages.ts';
import { indented, renderRows } from '../../render/listing.ts';
import { printableLine } from '../../render/text.ts';
import type { Command } from '../command.ts';

export const finders: Command = {
  name: 'finders',
  summary: 'List the finders, converters and exposed values',
  async run({ session, output }) {
    const { style } = output.stdoutPage;
    const catalog = await session.request('catalog', {});
    const row = ({ name, type, guess }: Registration): string[] => [
      printableLine(name),
      style.type(printableLine(type)),
      guess ? style.faint(`${guess}, not registered`) : '',
    ];
    const section = (title: string, registrations: Registration[]): string[] =>
      registrations.length > 0 ? [style.strong(title), ...indented(renderRows(registrations.map(row)))] : [];
    output.listing([
      ...section('Finders', catalog.finders),
      ...section('Converters', catalog.converters),
      ...section('Exposed', catalog.exposed),
    ]);
    if (catalog.finders.length === 0)
      output.faintInfo('There are no finders. :how TYPE looks for ways to get a value, and :finder sets one.');
  },
};

import { indented, renderColumns, renderRows } from '../../render/listing.ts';
import type { Command } from '../command.ts';

export const packages: Command = {
  name: 'packages',
  takes: '[TEXT]',
  summary: 'List the packages, or those whose path has some text',
  async run({ session, output }, { text }) {
    const { style, width } = output.stdoutPage;
    const found = (await session.request('catalog', {})).packages.filter(({ path }) => path.includes(text));
    const section = (title: string, origin: string): string[] => {
      const listed = found.filter((pkg) => pkg.origin === origin);
      const lines =
        origin === 'everyday' && text === ''
          ? renderColumns(listed.map(({ name }) => name).sort(), width - 2)
          : renderRows(listed.map(({ name, path }) => [name, style.faint(path)]));
      return listed.length > 0 ? [style.strong(title), ...indented(lines)] : [];
    };
    output.listing([
      ...section('The app', 'module'),
      ...section('Imported', 'imported'),
      ...section('Always there', 'everyday'),
    ]);
    if (found.length === 0) output.faintInfo('No package has that in its path. --import adds one.');
  },
};

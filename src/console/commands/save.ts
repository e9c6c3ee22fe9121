import { existsSync } from 'node:fs';
import { Failure } from '../../language/diagnostic.ts';
import { omissionNotes } from '../../render/omissions.ts';
import { plural, printableLine } from '../../render/text.ts';
import type { Command } from '../command.ts';
import { exportCsv, exportJson } from '../export.ts';
import { leadingFileName } from '../files.ts';
import { leadingFlags } from '../flags.ts';
import { writeWhole } from '../write-whole.ts';

const takes = '[-f] [--data|--excel] FILE [EXPR]';

export const save: Command = {
  name: 'save',
  takes,
  summary: 'Write a value, or the last result, to a .json or .csv file',
  details: `Only its owner can read the file. An existing file is kept, unless you say \`-f\`. Put a name with spaces in double quotes.
A note says if the file lacks something, such as a masked secret.

With \`--data\`, JSON holds what values mean, as for \`:json --data\`, and CSV has no column for a lock, a function or a client.

For CSV, columns can follow the expression, as for \`:table\`. A slice of slices is written as its rows, with no header. Text that starts like a formula gets an apostrophe before it, so that a spreadsheet does not run it.

\`--excel\` adds a byte order mark, writes times in whole seconds and without their zone, and writes long ids and leading zeros as \`="007"\`. \`readCSV\` reads that back.`,
  async run({ session, output }, argument) {
    const before = leadingFlags(argument.text, ['-f', '--data', '--excel']);
    const { file, rest } = leadingFileName(argument.text.slice(before.rest));
    const after = leadingFlags(argument.text, ['--data', '--excel'], before.rest + rest);
    const flags = new Set([...before.flags, ...after.flags]);
    const options = { data: output.data || flags.has('--data'), excel: flags.has('--excel') };
    const exporter = /\.csv$/i.test(file) ? exportCsv : /\.json$/i.test(file) ? exportJson : undefined;
    if (!exporter) throw new Failure(`usage: :save ${takes}`, "the file's name must end in .json or .csv");
    if (options.excel && exporter !== exportCsv) throw new Failure('--excel is for a .csv file');
    if (!flags.has('-f') && existsSync(file)) throw new Failure(`${file} exists`, ':save -f replaces it');

    session.display.clearLast();
    const { omissions, rowCount } = await writeWhole(
      file,
      (open) => exporter(session, argument.source(after.rest), open, options),
      'the value is in _',
    );
    output.faintInfo(`Saved ${rowCount === undefined ? '' : `${plural(rowCount, 'row')} to `}${printableLine(file)}.`);
    output.report(...omissionNotes(omissions));
  },
};

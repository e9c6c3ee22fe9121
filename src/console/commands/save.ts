import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { Failure } from '../../language/diagnostic.ts';
import type { Source } from '../../language/source.ts';
import type { Omissions } from '../../protocol/messages.ts';
import { renderCsv } from '../../render/csv.ts';
import { indentJson } from '../../render/json.ts';
import { omissionNotes, omissionsIn } from '../../render/omissions.ts';
import { dataColumns, rowsOf } from '../../render/rows.ts';
import { printableLine } from '../../render/text.ts';
import { splitColumns } from '../columns.ts';
import type { Command } from '../command.ts';
import { isTruncated, unlimited, unreadMapNote } from '../display.ts';
import { leadingFileName, systemErrorText } from '../files.ts';
import { leadingFlags } from '../flags.ts';
import type { Session } from '../session.ts';

const noValue = 'that has no value to save';
const takes = '[-f] [--data] FILE [EXPR]';

interface Export {
  text: string;
  omitted?: Omissions;
}

async function asJson(session: Session, expression: Source, data: boolean): Promise<Export> {
  const { json, omitted } = await session.evaluate(expression, { limits: unlimited, json: true, data });
  if (json === undefined) throw new Failure(noValue);
  return { text: `${indentJson(json)}\n`, omitted };
}

async function asCsv(session: Session, argument: Source, data: boolean): Promise<Export> {
  const { end, columns } = splitColumns(argument.text);
  const [value] = (await session.evaluate(argument.part(0, end), { limits: unlimited, table: true })).values ?? [];
  if (!value) throw new Failure(noValue);
  const unreadMap = unreadMapNote(value);
  if (unreadMap) throw new Failure(unreadMap.message, unreadMap.hint);
  if (isTruncated(value))
    throw new Failure('this has more cells than the host will describe at once', 'save it in parts, or as JSON');
  const all = rowsOf(value, columns);
  const rows = data && columns.length === 0 ? dataColumns(all) : all;
  return { text: renderCsv(rows), omitted: omissionsIn(all) };
}

export const save: Command = {
  name: 'save',
  takes,
  summary: 'Write a value, or the last result, to a .json or .csv file',
  details: `Only its owner can read the file. One that exists is kept, unless you say \`-f\`. Put a name with spaces in double quotes.
A note says if the file lacks something, such as a masked secret.

With \`--data\`, JSON holds what values mean, as for \`:json --data\`, and CSV has no column for a lock, a function or a client.

For CSV, columns can follow the expression, as for \`:table\`. A slice of slices is written as its rows, with no header. Text that starts like a formula gets an apostrophe before it, so that a spreadsheet does not run it.`,
  async run({ session, output }, argument) {
    const before = leadingFlags(argument.text, ['-f', '--data']);
    const { file, rest } = leadingFileName(argument.text.slice(before.rest));
    const after = leadingFlags(argument.text, ['--data'], before.rest + rest);
    const force = before.flags.has('-f');
    const data = output.data || before.flags.has('--data') || after.flags.has('--data');
    const format = /\.csv$/i.test(file) ? asCsv : /\.json$/i.test(file) ? asJson : undefined;
    if (!format) throw new Failure(`usage: :save ${takes}`, "the file's name must end in .json or .csv");
    if (!force && existsSync(file)) throw new Failure(`${file} exists`, ':save -f replaces it');

    const { text, omitted = {} } = await format(session, argument.source(after.rest), data);
    session.display.clearLast();
    try {
      if (force && existsSync(file)) chmodSync(file, 0o600);
      writeFileSync(file, text, { mode: 0o600, flag: force ? 'w' : 'wx' });
    } catch (error) {
      throw new Failure(`cannot write ${file}: ${systemErrorText(error)}`, 'the value is in _');
    }
    output.faintInfo(`Saved ${printableLine(file)}.`);
    output.report(...omissionNotes(omitted));
  },
};

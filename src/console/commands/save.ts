import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { Failure } from '../../language/diagnostic.ts';
import type { Source } from '../../language/source.ts';
import { renderCsv } from '../../render/csv.ts';
import { indentJson } from '../../render/json.ts';
import { rowsOf } from '../../render/rows.ts';
import { printableLine } from '../../render/text.ts';
import { splitColumns } from '../columns.ts';
import type { Command } from '../command.ts';
import { isCut, unlimited, withheldIn } from '../display.ts';
import { leadingFileName, reasonOf } from '../files.ts';
import type { Session } from '../session.ts';

const noValue = 'that has no value to save';

async function asJson(session: Session, expression: Source): Promise<string> {
  const { json } = await session.evaluate(expression, { limits: unlimited, json: true });
  if (json === undefined) throw new Failure(noValue);
  return `${indentJson(json)}\n`;
}

async function asCsv(session: Session, argument: Source): Promise<string> {
  const { end, columns } = splitColumns(argument.text);
  const [value] = (await session.evaluate(argument.part(0, end), { limits: unlimited })).values ?? [];
  if (!value) throw new Failure(noValue);
  const withheld = withheldIn(value);
  if (withheld) throw new Failure(withheld.message, withheld.hint);
  if (isCut(value))
    throw new Failure('this has more cells than the host will describe at once', 'save it in parts, or as JSON');
  return renderCsv(rowsOf(value, columns));
}

export const save: Command = {
  name: 'save',
  takes: '[-f] FILE [EXPR]',
  summary: 'Write a value, or the last result, to a .json or .csv file',
  details: `Only its owner can read the file. One that exists is kept, unless you say \`-f\`. Put a name with spaces in double quotes.
For CSV, columns can follow the expression, as for \`:table\`. Text that starts like a formula gets an apostrophe before it, so that a spreadsheet does not run it.`,
  async run({ session, output }, argument) {
    const [force = ''] = /^-f\s+/.exec(argument.text) ?? [];
    const { file, rest } = leadingFileName(argument.text.slice(force.length));
    const format = /\.csv$/i.test(file) ? asCsv : /\.json$/i.test(file) ? asJson : undefined;
    if (!format) throw new Failure('usage: :save [-f] FILE [EXPR]', "the file's name must end in .json or .csv");
    if (!force && existsSync(file)) throw new Failure(`${file} exists`, ':save -f replaces it');

    const text = await format(session, argument.source(force.length + rest));
    session.display.forget();
    try {
      if (force && existsSync(file)) chmodSync(file, 0o600);
      writeFileSync(file, text, { mode: 0o600, flag: force ? 'w' : 'wx' });
    } catch (error) {
      throw new Failure(`cannot write ${file}: ${reasonOf(error)}`, 'the value is in _');
    }
    output.aside(`Saved ${printableLine(file)}.`);
  },
};

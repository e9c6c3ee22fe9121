import { Failure } from '../../language/diagnostic.ts';
import { renderRows } from '../../render/listing.ts';
import type { Command } from '../command.ts';
import { formats, type Settings, sqlSettings } from '../display.ts';

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new Failure(`${text || 'nothing'} is not a positive whole number`);
  return Number(text);
}

function oneOf<Word extends string>(words: readonly Word[], text: string): Word {
  const word = words.find((known) => known === text);
  if (!word) throw new Failure(`expected one of ${words.join(', ')}`);
  return word;
}

const onOrOff = (text: string): boolean => oneOf(['on', 'off'], text) === 'on';

const parsers: { [Name in keyof Settings]: (text: string) => Settings[Name] } = {
  depth: count,
  length: count,
  text: count,
  format: (text) => oneOf(formats, text),
  pager: onOrOff,
  sql: (text) => oneOf(sqlSettings, text),
};
const names = Object.keys(parsers) as (keyof Settings)[];

export const set: Command = {
  name: 'set',
  takes: '[NAME VALUE]',
  summary: 'Show or change how results are printed',
  details: `    depth N    levels of nesting
    length N   items of one slice or map; a whole result shows about ten times as many values
    text N     bytes of one string
    format F   go, json or table
    pager P    on or off: whether a result taller than the terminal goes to $PAGER, or less
    sql S      on or off: whether to show the queries that each statement causes; full does not shorten them`,
  choices: () => names,
  run({ session, output }, { text }) {
    const { settings } = session.display;
    if (text === '') {
      const shown = { ...settings, pager: settings.pager ? 'on' : 'off' };
      output.listing(renderRows(names.map((name) => [name, String(shown[name])])));
      return;
    }
    const [word = '', ...value] = text.split(/[\s=]+/);
    const name = oneOf(names, word);
    Object.assign(settings, { [name]: parsers[name](value.join(' ')) });
  },
};

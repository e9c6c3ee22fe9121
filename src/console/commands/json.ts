import { indentJson } from '../../render/json.ts';
import type { Command } from '../command.ts';
import { leadingFlags } from '../flags.ts';

export const json: Command = {
  name: 'json',
  takes: '[--data] [EXPR]',
  summary: 'Show a value, or the last result, as complete JSON',
  details: `It shows what is in memory. With \`--data\` it shows what that means: null for NULL, raw JSON in place, and no library's internals.`,
  async run({ session, output }, argument) {
    const { flags, rest } = leadingFlags(argument.text, ['--data']);
    const { view } = session.display.optionsFor('json');
    const { json } = await session.evaluate(argument.source(rest), { ...view, data: view.data || flags.has('--data') });
    session.display.clearLast();
    if (json !== undefined) output.result(output.json ? json : indentJson(json));
  },
};

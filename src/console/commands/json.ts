import { indentJson } from '../../render/json.ts';
import type { Command } from '../command.ts';

export const json: Command = {
  name: 'json',
  takes: '[EXPR]',
  summary: 'Show a value, or the last result, as complete JSON',
  async run({ session, output }, argument) {
    const { json } = await session.evaluate(argument.source(), session.display.look('json').view);
    session.display.forget();
    if (json !== undefined) output.result(output.json ? json : indentJson(json));
  },
};

import { depthChange, endsStatement, isTrivia, scan } from '../../language/lexer.ts';
import * as T from '../../language/tokens.ts';
import { rowsOf } from '../../render/rows.ts';
import type { Command } from '../command.ts';

/** The expression ends at a comma, or where a name follows something that is already whole. */
function endOfExpression(text: string): number {
  let depth = 0;
  const tokens = scan(text).filter((token) => !isTrivia(token));
  const next = tokens.find((token, n) => {
    const previous = tokens[n - 1];
    const isApart = previous && endsStatement(previous) && text[token.startOffset - 1] === ' ';
    depth += depthChange(token);
    return depth === 0 && (token.tokenType === T.Comma || (token.tokenType === T.Identifier && isApart));
  });
  return next?.startOffset ?? text.length;
}

export const table: Command = {
  name: 'table',
  takes: '[EXPR [COLUMN…]]',
  summary: 'Draw a slice or map of structs or maps as a table',
  details: `The table fits the terminal. Name columns to choose them; a column may go into a field.

    :table users ID Name Address.City`,
  async run({ session, output }, argument) {
    const end = endOfExpression(argument.text);
    const look = {
      ...session.display.look('table'),
      columns: argument.text
        .slice(end)
        .split(/[\s,]+/)
        .filter(Boolean),
    };
    const outcome = await session.evaluate(argument.source(0, end), look.view);
    const [value] = outcome.values ?? [];
    const rows = value && rowsOf(value, look.columns);
    if (rows?.cells.length)
      session.display.show(outcome, { ...look, columns: value?.kind === 'struct' ? rows.columns : look.columns });
    else output.aside('There are no rows.');
  },
};

import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import type { Expression } from '../../language/tree.ts';
import { checkSearchSupported } from '../../protocol/connection.ts';
import type { Command } from '../command.ts';
import { typeName } from './how.ts';

export const finder: Command = {
  name: 'finder',
  takes: 'TYPE EXPR',
  summary: 'Say which function find calls for a type',
  details: `    :finder User users.GetByEmail
    :finder Task func(id int) (*Task, error) { return tasks.Get(owner, id) }

The function takes an id, perhaps after a context. It lasts for the session, and can go in \`.instructorrc\`.`,
  async run({ session }, argument) {
    const [whole = '', name] = typeName.exec(argument.text) ?? [];
    if (!name || whole === argument.text) throw new Failure('usage: :finder TYPE EXPR', 'as in :finder User users.Get');
    checkSearchSupported(await session.connect());
    const source = argument.source(whole.length);
    const fn = parseExpression(source);
    const span = { start: fn.start, end: fn.end };
    // As a statement, it is audited and can be interrupted like any other.
    const call: Expression = {
      kind: 'call',
      variadic: false,
      ...span,
      x: { kind: 'name', text: 'instructor_finder', ...span },
      list: [{ kind: 'string', text: JSON.stringify(name), ...span }, fn],
    };
    await session.evaluateTree(call, source, session.display.optionsFor().view);
    session.declarations.finders.set(name, { statement: { kind: 'expression', ...span, x: call }, source });
  },
};

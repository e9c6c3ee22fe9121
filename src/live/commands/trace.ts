import type { Command } from '../../console/command.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import type { Expression } from '../../language/tree.ts';
import { plainName } from '../../render/call.ts';
import { plural, someOf } from '../../render/text.ts';
import { allOrNamed, distinct, findFunctions, indexesOf, listFunctions, namesOf } from '../functions.ts';

const defaultLimit = 100;

export const trace: Command = {
  name: 'trace',
  takes: '[[-n N] FUNC [if COND]]',
  summary: 'Show each call of a function, and keep it in calls',
  details: `The trace shows the function's calls, whoever makes them. It ends at \`:untrace\`, or after ${defaultLimit} calls. \`-n\` sets another limit, and \`-n 0\` sets none.
With no argument, \`:trace\` lists what is traced. \`FUNC\` is one of these:

    Total, Order.Total     the one function with that name
    models.Order.Total     the same, with its package or import path
    Store.*, *.Save*       each declared function that matches; store.* takes a package
    repo.Save, repo.*      the methods of a value in scope, even promoted or behind an interface
    mail.send              a package's variable that holds a function
    routes.go:31           the function or literal that starts on that line

A note names whatever a pattern matches and leaves out, such as a library's method.

\`COND\` is Go, as in \`err != nil || elapsed > time.Second\`. It can use the names of the function's package, the values in scope, and these:

    a parameter            as it was passed; arg1, arg2 if it has no name
    the receiver           as it was passed; receiver if it has no name
    a named result         as it was returned
    err, result, result2   a last error and the other results, if they have no names
    elapsed                the call's time
    panic                  the value of a panic, or nil; after a panic, err is set too

\`calls[N]\` is the call on line \`#N\`, with those names as its fields: \`calls[0].id\`, \`calls[0].err\`.
A field is as it was at the call. What the field points to is as it is now.`,
  async run(context, argument) {
    const { session, output } = context;
    if (argument.text === '') {
      const traced = distinct(await listFunctions(context)).filter(({ isTraced }) => isTraced);
      if (traced.length === 0) output.faintInfo('Nothing is traced.');
      return output.listing(traced.map(({ name }) => plainName(name)));
    }
    const [head, count, pattern = '', hasCondition] =
      /^(?:-n\s*(\d{1,15})\s+)?([^\s-]\S*)(?:\s+(if)\b\s*(?=\S)|$)/.exec(argument.text) ?? [];
    if (!head) throw new Failure('usage: :trace [-n N] FUNC [if COND]');
    const source = hasCondition ? argument.source(head.length) : undefined;
    const [condition, limit] = [source && parseExpression(source), Number(count ?? defaultLimit)];
    const { functions, notes } = await findFunctions(context, pattern);
    const params = { pattern, functions: indexesOf(functions), condition, limit };
    const { leftOut = [] } = await session.askHooks('trace', params, source);
    session.declarations.traces.push({ line: `:trace ${argument.text}`, names: functions.map(({ name }) => name) });
    const traced = namesOf(functions.filter(({ name }) => !leftOut.includes(name)));
    output.faintInfo(
      `Tracing ${traced}${limit > 0 ? `, for ${plural(limit, 'call')}` : ''}. calls[N] keeps the values of line #N as they were; what they point to may have changed since.`,
    );
    output.report(...notes);
    if (leftOut.length > 0) output.report(note(`the condition does not fit ${someOf(leftOut.map(plainName))}`));
  },
};

export const untrace: Command = {
  name: 'untrace',
  takes: '[FUNC]',
  summary: 'End a trace, or all of them',
  async run(context, { text }) {
    const meant = await allOrNamed(context, text);
    const functions = meant.filter(({ isTraced }) => isTraced);
    await context.session.askHooks('untrace', { functions: indexesOf(functions) });
    context.session.declarations.traces.push({ line: `:untrace ${text}` });
    context.output.faintInfo(
      functions.length > 0 ? `Stopped tracing ${namesOf(functions)}.` : 'There is no such trace.',
    );
  },
};

export const replay: Command = {
  name: 'replay',
  takes: 'N',
  summary: 'Make a traced call again, with the code as it is now',
  details: `The call gets the arguments in \`calls[N]\`, which you can change first. A context has its old values, such as the user or the tenant, but not its deadline or cancellation.
The call is real, so use \`--sandbox\` if the function writes.`,
  async run({ session }, argument) {
    if (!/^#?\d{1,15}$/.test(argument.text))
      throw new Failure('usage: :replay N', 'N is the number on a line of :trace');
    await session.askHooks('replay', { number: Number(argument.text.replace('#', '')) });
    const source = argument.source();
    const span = { start: source.base, end: source.base + source.text.length };
    const x: Expression = {
      kind: 'call',
      ...span,
      x: { kind: 'name', ...span, text: 'instructor_replay' },
      list: [],
      variadic: false,
    };
    return session.run([{ statement: { kind: 'expression', ...span, x }, source }], false);
  },
};

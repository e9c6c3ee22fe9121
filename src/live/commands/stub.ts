import type { Command } from '../../console/command.ts';
import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { plainName } from '../../render/call.ts';
import { findFunctions, indexesOf, listFunctions, namesOf } from '../functions.ts';

export const stub: Command = {
  name: 'stub',
  takes: '[FUNC [= EXPR]]',
  summary: "Keep one of the app's functions from running, or put another in its place",
  details: `    :stub mailer.Send
    :stub clock.Now = func() time.Time { return start }

The first form returns zero values, and shows each call. In the second, a method's stub may take the receiver first.
\`FUNC\` is as for \`:trace\`. With no argument, it lists the stubs.

A stub can go in \`.instructorrc\`, and is set again after a restart. Under \`boot\`, it starts once the console is open: \`--skip\` holds from the start.`,
  async run(context, argument) {
    const { session, output } = context;
    if (argument.text === '') {
      const stubbed = (await listFunctions(context)).filter(({ isStubbed, isSkipped }) => isStubbed || isSkipped);
      if (stubbed.length === 0) output.faintInfo('Nothing is stubbed.');
      return output.listing(stubbed.map(({ name, isStubbed }) => plainName(name) + (isStubbed ? '' : ' (--skip)')));
    }
    const [head, name = '', assigns] = /^([^\s=]+)(?:\s*(=)\s*(?=\S)|$)/.exec(argument.text) ?? [];
    if (!head) throw new Failure('usage: :stub FUNC [= EXPR]');
    const source = assigns ? argument.source(head.length) : undefined;
    const value = source && parseExpression(source);
    const functions = await findFunctions(context, name);
    await session.askHooks('stub', { functions: indexesOf(functions), value }, source);
    session.declarations.stubs.push(`:stub ${argument.text}`);
    output.faintInfo(`Stubbed ${namesOf(functions)}.`);
  },
};

export const unstub: Command = {
  name: 'unstub',
  takes: '[FUNC]',
  summary: 'Take away a stub, or all of them',
  details: 'If you name a function that `--skip` has named, that runs again too.',
  async run(context, { text }) {
    const { session, output } = context;
    const meant = await (text === '' ? listFunctions(context) : findFunctions(context, text));
    const functions = meant.filter(({ isStubbed, isSkipped }) => isStubbed || (isSkipped && text !== ''));
    if (functions.length === 0 && text !== '') throw new Failure(`${text} is not stubbed`);
    await session.askHooks('unstub', { functions: indexesOf(functions) });
    session.declarations.stubs.push(`:unstub ${text}`);
    output.faintInfo(functions.length > 0 ? `Unstubbed ${namesOf(functions)}.` : 'Nothing is stubbed.');
  },
};

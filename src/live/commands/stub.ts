import type { Command } from '../../console/command.ts';
import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { plainName } from '../../render/call.ts';
import { findFunctions, indexesOf, listFunctions, namesOf } from '../functions.ts';

export const stub: Command = {
  name: 'stub',
  takes: '[FUNC [= EXPR]]',
  summary: "Keep one of the app's functions from running, or put another in its place",
  details: `    :stub FUNC          return zero values, and show each call
    :stub FUNC = EXPR   call the function EXPR instead
    :stub               list the stubs

Name \`FUNC\` as for \`:trace\`. It must be in your module, so stub your own wrapper, and not \`smtp.SendMail\` or \`time.Now\`.
A method's stub may take the receiver first, or leave the receiver out. A function literal or a generic function can only be given zero results.

Put stubs in \`.instructorrc\` to have them in every session. The stubs that you type are set again after a restart, and all stubs stay while the app shuts down.

Under \`boot\`, a stub starts when the console opens. For what start-up or a worker would call before that, use \`--skip\`, which is a silent stub from the start.`,
  async run(context, argument) {
    const { session, output } = context;
    if (argument.text === '') {
      const stubbed = (await listFunctions(context)).flatMap(({ name, isStubbed, isStubbedByOther, isSkipped }) => {
        if (isStubbedByOther) return `${plainName(name)} (by another console)`;
        return isStubbed || isSkipped ? plainName(name) + (isStubbed ? '' : ' (--skip)') : [];
      });
      if (stubbed.length === 0) output.faintInfo('Nothing is stubbed.');
      return output.listing(stubbed);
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
  details: 'If you name a function that `--skip` has named, that function runs again too.',
  async run(context, { text }) {
    const { session, output } = context;
    const meant = await (text === '' ? listFunctions(context) : findFunctions(context, text));
    const functions = meant.filter(({ isStubbed, isSkipped }) => isStubbed || (isSkipped && text !== ''));
    if (functions.length === 0 && text !== '') {
      const isOthers = meant.some(({ isStubbedByOther }) => isStubbedByOther);
      throw new Failure(isOthers ? `another console has stubbed ${text}` : `${text} is not stubbed`);
    }
    await session.askHooks('unstub', { functions: indexesOf(functions) });
    session.declarations.stubs.push(`:unstub ${text}`);
    output.faintInfo(functions.length > 0 ? `Unstubbed ${namesOf(functions)}.` : 'Nothing is stubbed.');
  },
};

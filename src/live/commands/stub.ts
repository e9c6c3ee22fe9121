import type { Command } from '../../console/command.ts';
import { fullName } from '../../console/set-stubs.ts';
import { Failure } from '../../language/diagnostic.ts';
import { parseExpression } from '../../language/parse.ts';
import { plainName } from '../../render/call.ts';
import { allOrNamed, distinct, findFunctions, indexesOf, listFunctions, namesOf } from '../functions.ts';

export const stub: Command = {
  name: 'stub',
  takes: '[FUNC [= EXPR]]',
  summary: "Keep one of the app's functions from running, or put another in its place",
  details: `    :stub FUNC          return zero values, and show each call
    :stub FUNC = EXPR   call the function EXPR instead
    :stub               list the stubs

Name \`FUNC\` as for \`:trace\`. It must be in your module, so stub your own wrapper, and not \`smtp.SendMail\` or \`time.Now\`.
A method's stub may take the receiver first, or leave the receiver out. A generic function, or a literal that is in no package's variable, can only be given zero results.

Inside a function literal, \`original\` is the function that the stub replaces, with the stub's own signature. If that name means something else already, it keeps that meaning.

    :stub Price = func(id int) int { return original(id) / 2 }

If the app sets a stubbed variable, the stub is put back within a moment, with a note. A call in between is real.

Put stubs in \`.instructorrc\` to have them in every session. The stubs that are set are set again after a restart, and all stubs stay while the app shuts down.

Under \`boot\`, a stub starts when the console opens. For what start-up or a worker would call before that, use \`--skip\`, which is a silent stub from the start.`,
  async run(context, argument) {
    const { session, output } = context;
    if (argument.text === '') {
      const stubbed = distinct(await listFunctions(context)).flatMap(
        ({ name, isStubbed, isStubbedByOther, isSkipped }) => {
          if (isStubbedByOther) return `${plainName(name)} (by another console)`;
          return isStubbed || isSkipped ? plainName(name) + (isStubbed ? '' : ' (--skip)') : [];
        },
      );
      if (stubbed.length === 0) output.faintInfo('Nothing is stubbed.');
      return output.listing(stubbed);
    }
    const [head, name = '', assigns] = /^([^\s=]+)(?:\s*(=)\s*(?=\S)|$)/.exec(argument.text) ?? [];
    if (!head) throw new Failure('usage: :stub FUNC [= EXPR]');
    const source = assigns ? argument.source(head.length) : undefined;
    const value = source && parseExpression(source);
    const { functions, notes } = await findFunctions(context, name);
    await session.askHooks('stub', { functions: indexesOf(functions), value }, source);
    session.declarations.stubs.add(name, argument.text.slice(name.length), functions.map(fullName));
    output.faintInfo(`Stubbed ${namesOf(functions)}.`);
    const variables = functions.filter(({ isVariable }) => isVariable);
    if (variables.length > 0) output.faintInfo(`A copy that the app has made of ${namesOf(variables)} is not stubbed.`);
    output.report(...notes);
  },
};

export const unstub: Command = {
  name: 'unstub',
  takes: '[FUNC]',
  summary: 'Take away a stub, or all of them',
  details: 'If you name a function that `--skip` has named, that function runs again too.',
  async run(context, { text }) {
    const { session, output } = context;
    const meant = await allOrNamed(context, text);
    const functions = meant.filter(({ isStubbed, isSkipped }) => isStubbed || (isSkipped && text !== ''));
    if (functions.length === 0 && text !== '') {
      const isOthers = meant.some(({ isStubbedByOther }) => isStubbedByOther);
      throw new Failure(isOthers ? `another console has stubbed ${text}` : `${text} is not stubbed`);
    }
    await session.askHooks('unstub', { functions: indexesOf(functions) });
    session.declarations.stubs.remove(functions.map(fullName));
    output.faintInfo(functions.length > 0 ? `Unstubbed ${namesOf(functions)}.` : 'Nothing is stubbed.');
  },
};

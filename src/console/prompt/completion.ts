import { readdirSync } from 'node:fs';
import { type CursorContext, cursorContextAt } from '../../language/cursor.ts';
import { Failure } from '../../language/diagnostic.ts';
import { Source } from '../../language/source.ts';
import type { Facts, Member } from '../../protocol/messages.ts';
import { memberRow } from '../../render/listing.ts';
import { plainStyle } from '../../render/style.ts';
import type { Context } from '../command.ts';
import { commandLineOf } from '../command-line.ts';
import type { Choice, Completions } from './menu.ts';

/** The completions for the text before the cursor. It asks the host only for types, and runs no code. */
export async function complete(context: Context, before: string): Promise<Completions> {
  const offer = (prefix: string, choices: Choice[]): Completions => ({
    start: before.length - prefix.length,
    choices: startingWith(prefix, choices),
  });
  if (/^\s*:\w*$/.test(before)) {
    return offer(
      before.trim(),
      context.commands.map(({ name, summary }) => ({ text: `:${name}`, detail: summary })),
    );
  }

  const line = commandLineOf(before, context.commands);
  const command =
    line && /\s/.test(before.trimStart()) ? context.commands.find(({ name }) => name === line.name) : undefined;
  const argument = command ? before.slice(line?.argumentStart) : before;
  if (command?.choices)
    return offer(
      argument,
      command.choices(context).map((text) => ({ text, detail: '' })),
    );
  if (command?.takes?.includes('FILE') && !/\s/.test(argument)) return offer(argument, fileChoices(argument));

  const cursor = cursorContextAt(argument);
  // Without a host there is nothing to ask, and starting one might mean a build.
  return offer(cursor.prefix, context.session.isConnected ? await choicesAt(context, cursor) : []);
}

/** Exact matches if there are any, and otherwise those that differ in case. */
function startingWith(prefix: string, choices: Choice[]): Choice[] {
  const distinct = [...new Map(choices.toReversed().map((choice) => [choice.text, choice])).values()].reverse();
  const exact = distinct.filter(({ text }) => text.startsWith(prefix));
  return exact.length > 0 ? exact : distinct.filter(({ text }) => text.toLowerCase().startsWith(prefix.toLowerCase()));
}

async function choicesAt({ session }: Context, cursor: CursorContext): Promise<Choice[]> {
  const factsOf = async (expression: string): Promise<Facts | undefined> => {
    try {
      return await session.inspect(new Source(expression));
    } catch (error) {
      if (error instanceof Failure) return undefined;
      throw error;
    }
  };
  const names = async (mentioned: string[]): Promise<Choice[]> => {
    const known = await session.request('names', {});
    // The user's names come first, then packages, then predeclared names.
    const rank = ({ kind, predeclared }: Member): number => (predeclared ? 2 : kind === 'package' ? 1 : 0);
    return [
      ...mentioned.map((text) => ({ text, detail: '' })),
      ...known.sort((a, b) => rank(a) - rank(b)).map(choiceOf),
    ];
  };

  switch (cursor.kind) {
    case 'nothing':
      return [];
    case 'name':
      return names(cursor.mentioned);
    case 'finder':
      return (await session.request('catalog', {})).finders.map(({ name, type }) => ({ text: name, detail: type }));
    case 'key':
      return ((await factsOf(cursor.of))?.keys ?? []).map((key) => ({ text: `${key}]`, detail: '' }));
    case 'member': {
      const isExported = ({ name }: Member): number => Number(/^\p{Lu}/u.test(name));
      const members = (await factsOf(cursor.of))?.members ?? [];
      return members.sort((a, b) => isExported(b) - isExported(a) || a.name.localeCompare(b.name)).map(choiceOf);
    }
    case 'field': {
      const fields =
        (await factsOf(cursor.of))?.members.filter(({ kind, promoted }) => kind === 'field' && !promoted) ?? [];
      return fields.length > 0
        ? fields.map(({ name, type }) => ({ text: `${name}: `, detail: type }))
        : names(cursor.mentioned);
    }
  }
}

function choiceOf(member: Member): Choice {
  return { text: member.name, detail: memberRow(member, { style: plainStyle, width: 0 })[1] ?? '' };
}

function fileChoices(path: string): Choice[] {
  const directory = path.slice(0, path.lastIndexOf('/') + 1);
  try {
    return readdirSync(directory || '.', { withFileTypes: true })
      .filter(({ name }) => !name.startsWith('.') || path.startsWith('.', directory.length))
      .map((entry) => ({ text: `${directory}${entry.name}${entry.isDirectory() ? '/' : ''}`, detail: '' }));
  } catch {
    return [];
  }
}

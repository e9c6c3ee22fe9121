import { Failure, note } from '../../language/diagnostic.ts';
import { Source } from '../../language/source.ts';
import type { Carried } from '../../protocol/messages.ts';
import type { Command, Context } from '../command.ts';
import { stepsOf } from '../step-queue.ts';

type Fate = 'kept' | 'found again' | 'lost';

async function restore({ session, output }: Context, variable: Carried): Promise<Fate> {
  if (variable.data) return (await session.request('restore', variable)).restored ? 'kept' : 'lost';
  if (!variable.find) return 'lost';
  const statement = new Source(`${variable.name} := ${variable.find}`);
  return (await output.muted(() => session.run(stepsOf(statement), false))) ? 'found again' : 'lost';
}

/** The variables that the user made or changed. The start-up file makes its own again. */
async function usersVariables({ session, capabilities }: Context): Promise<Carried[]> {
  const fromStartup = new Set(capabilities.startupVariables?.map((variable) => JSON.stringify(variable)));
  const all = session.isConnected ? await session.request('carry', {}) : [];
  return all.filter((variable) => !fromStartup.has(JSON.stringify(variable)));
}

/** Builds the app again and restarts it, if it has changed. A note says what became of the variables. */
export async function reloadApp(context: Context): Promise<void> {
  const { session, output, capabilities } = context;
  if (!capabilities.rebuild) throw new Failure('this console did not build the app, so it cannot reload it');
  if (!(await capabilities.rebuild())) {
    output.report(note('nothing has changed, so the variables are kept'));
    return;
  }
  const variables = await usersVariables(context);
  const startupNames = capabilities.startupVariables?.map(({ name }) => name) ?? [];
  await session.restart();

  const names: Record<Fate, string[]> = { kept: [], 'found again': [], lost: [] };
  for (const variable of variables) names[await restore(context, variable)].push(variable.name);
  const declared = (await session.request('variables', {})).map(({ name }) => name);
  names.lost.push(...startupNames.filter((name) => !declared.includes(name) && !names.lost.includes(name)));
  const fates = Object.entries(names).flatMap(([fate, list]) => (list.length > 0 ? `${fate}: ${list.join(', ')}` : []));
  output.report(note(['reloaded', ...fates].join('; ')));
}

export const reload: Command = {
  name: 'reload',
  summary: 'Build the app again after an edit, and restart it',
  details: `Variables that hold plain data are kept: numbers, strings, times, and slices, maps and structs of them.
One that came from \`find\` is found again, so a change that you had not saved is gone. The others are lost, and are named.
\`.instructorrc\` runs again, and nothing else is repeated.

If nothing has changed, or the build fails, the console goes on as it was.`,
  run: reloadApp,
};

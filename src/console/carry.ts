// Takes the console's names from one process of the app to the next.
import { Failure, note } from '../language/diagnostic.ts';
import { Source } from '../language/source.ts';
import type { Carried } from '../protocol/messages.ts';
import type { Capabilities, Context } from './command.ts';
import type { Declarations } from './own-declarations.ts';
import { fullName, type StubsToRestore } from './set-stubs.ts';
import { stepsOf } from './step-queue.ts';

type Fate = 'kept' | 'found again' | 'lost';
type Saved = NonNullable<Capabilities['saved']>;

/** A pointer that the start-up file made is still that one, whatever has happened to what it points to. */
const identityOf = (variable: Carried): string =>
  JSON.stringify(variable.copyOf ? [variable.name, variable.copyOf] : variable);

/**
 * Saves what the user has made or changed. The start-up file makes its own again. Without their data, only
 * functions and records that were found can come back, but nothing of the app's is read.
 */
export async function saveNames({ session, capabilities }: Context, withoutData = false): Promise<void> {
  const { startupVariables = [] } = capabilities;
  const fromStartup = new Set(startupVariables.map((variable) => identityOf(variable)));
  const all = await session.request('carry', { withoutData });
  const isFromStartup = (variable: Carried): boolean =>
    withoutData ? startupVariables.some(({ name }) => name === variable.name) : fromStartup.has(identityOf(variable));
  capabilities.saved = {
    names: all.filter((variable) => !isFromStartup(variable)),
    finders: [...session.declarations.finders],
    startupNames: startupVariables.map(({ name }) => name),
  };
}

async function restore({ session, output }: Context, variable: Carried): Promise<Fate> {
  if (variable.data) return (await session.request('restore', variable)).restored ? 'kept' : 'lost';
  const declaration = variable.declaredAt === undefined ? undefined : session.declarations.at(variable.declaredAt);
  if (declaration) return (await session.runUnseen(declaration.statement)) ? 'kept' : 'lost';
  if (!variable.find) return 'lost';
  const statement = new Source(`${variable.name} := ${variable.find}`);
  return (await output.muted(() => session.run(stepsOf(statement), false))) ? 'found again' : 'lost';
}

/** Names may need one another, as a value needs its type and a function its variables. So this goes round until no more come back. */
async function restoreAll(context: Context, { names, finders }: Saved): Promise<Map<string, Fate>> {
  const { session } = context;
  const fates = new Map<string, Fate>(names.map(({ name }) => [name, 'lost']));
  const attempt = async (variables: Carried[]): Promise<Carried[]> => {
    for (const variable of variables) fates.set(variable.name, await restore(context, variable));
    const left = variables.filter(({ name }) => fates.get(name) === 'lost');
    return left.length < variables.length ? attempt(left) : left;
  };
  const setFinders = async (): Promise<void> => {
    for (const [type, step] of finders.filter(([each]) => !session.declarations.finders.has(each))) {
      const isKept = await session.runUnseen(step.statement);
      fates.set(`the finder for ${type}`, isKept ? 'kept' : 'lost');
      if (isKept) session.declarations.finders.set(type, step);
    }
  };
  // Data comes before functions, so that one binds the user's variable and not the app's of the same name.
  const declarations = names.filter(({ declaredAt }) => declaredAt !== undefined);
  declarations.sort((a, b) => (a.declaredAt ?? 0) - (b.declaredAt ?? 0));
  const isFunction = ({ declaredAt = -1 }: Carried): boolean =>
    ['funcDecl', 'assign', 'var'].includes(session.declarations.at(declaredAt)?.statement.kind ?? '');
  const left = await attempt([
    ...declarations.filter((each) => !isFunction(each)),
    ...names.filter(({ data }) => data),
    ...declarations.filter(isFunction),
  ]);
  await setFinders();
  for (const variable of names.filter(({ find }) => find)) fates.set(variable.name, await restore(context, variable));
  await attempt(left);
  await setFinders();
  return fates;
}

/** Does nothing unless names have been saved. A note says what became of them. */
export async function restoreNames(context: Context): Promise<void> {
  const { session, output, capabilities } = context;
  const { saved } = capabilities;
  if (!saved) return;
  capabilities.saved = undefined;
  const fates = await restoreAll(context, saved);
  const declared = (await session.request('variables', {})).map(({ name }) => name);
  for (const name of saved.startupNames.filter((each) => !declared.includes(each))) fates.set(name, 'lost');

  const lists = ['kept', 'found again', 'lost'].flatMap((fate) => {
    const list = [...fates].filter(([, own]) => own === fate).map(([name]) => name);
    return list.length > 0 ? `${fate}: ${list.join(', ')}` : [];
  });
  const copies = saved.names.filter(({ name, copyOf }) => copyOf && fates.get(name) === 'kept').map(({ name }) => name);
  const hint = `the pointers in ${copies.join(', ')} now lead to copies, and not to what they pointed to`;
  const message = [...(capabilities.devServer ? [] : ['reloaded']), ...lists].join('; '); // a server has its own line
  if (message) output.report(note(message, copies.length > 0 ? hint : undefined));
}

/** The lines that would set again the traces that have not ended. */
export async function activeTraces({ session }: Context): Promise<Declarations['traces']> {
  const { traces } = session.declarations;
  if (traces.length === 0) return [];
  const traced = (await session.askHooks('functions', {})).flatMap(({ name, isTraced }) => (isTraced ? name : []));
  const first = traces.findIndex(({ names }) => names?.some((name) => traced.includes(name)));
  return first < 0
    ? []
    : traces.slice(first).filter(({ names }) => names?.some((name) => traced.includes(name)) ?? true);
}

export class LostStub extends Failure {}

/** Sets stubs and traces again. It fails if one is lost, so that a script does not go on without it. */
export async function restoreCommands(context: Context, stubs: StubsToRestore, traces: string[]): Promise<void> {
  const { session, output } = context;
  session.declarations.stubs.take(); // the start-up file sets its own again
  session.declarations.traces.length = 0;
  const functions = stubs.unstubbed.length > 0 ? await session.askHooks('functions', {}) : [];
  const unwanted = functions.filter((fn) => (fn.isStubbed || fn.isSkipped) && stubs.unstubbed.includes(fullName(fn)));
  if (unwanted.length > 0) await session.askHooks('unstub', { functions: unwanted.map(({ index }) => index) });
  session.declarations.stubs.remove(unwanted.map(fullName));
  const lost: string[] = [];
  for (const line of [...stubs.lines, ...traces])
    if (!(await output.muted(() => context.runLines([line])))) lost.push(line);
  const message = `the app has restarted without ${lost.join(', ')}`;
  if (lost.some((line) => stubs.lines.includes(line))) throw new LostStub(message);
  if (lost.length > 0) throw new Failure(message);
}

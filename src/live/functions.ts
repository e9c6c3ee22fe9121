// Which of the app's functions a command means.
import type { Context } from '../console/command.ts';
import { fullName } from '../console/set-stubs.ts';
import { functionsLike, functionsNamed, isPattern, nearestFunction } from '../instrument/function-names.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import { Source } from '../language/source.ts';
import type { ListedFunction } from '../protocol/live.ts';
import type { Facts, SymbolName } from '../protocol/messages.ts';
import { plainName } from '../render/call.ts';
import { displayPath, someOf } from '../render/text.ts';

export const indexesOf = (functions: ListedFunction[]): number[] => functions.map(({ index }) => index);
export const namesOf = (functions: ListedFunction[]): string => someOf(functions.map(({ name }) => plainName(name)));

export const listFunctions = ({ session }: Context): Promise<ListedFunction[]> => session.askHooks('functions', {});

/** A variable and the literal that it holds are one function, which goes by the variable's name. */
export const distinct = (functions: ListedFunction[]): ListedFunction[] => [
  ...new Map(functions.map((fn) => [fn.index, fn])).values(),
];

export interface Found {
  functions: ListedFunction[];
  /** Says which of a pattern's matches are not among `functions`. */
  notes: Diagnostic[];
}

/** It takes a name, a pattern, a method of a value in scope, or the FILE:LINE where a function starts. */
export async function findFunctions(context: Context, text: string): Promise<Found> {
  const all = await listFunctions(context);
  const { found, leftOut } = isPattern(text)
    ? await matching(context, text, all)
    : { found: await named(context, text, all), leftOut: [] };
  const functions = distinct(found);
  if (functions.length > 1 && !isPattern(text)) {
    const choices = functions.map(({ name, package: path, file, line }) =>
      file ? `${plainName(name)} (${displayPath(file)}:${line})` : `${name} (in ${path})`,
    );
    throw new Failure(`${text} could be any of ${someOf(choices)}`);
  }
  const omission = `${text} leaves out ${leftOut.join(', ')}`;
  const why = "only a function of your module, or a package's variable that holds one, can be stubbed or traced";
  if (functions.length > 0) return { functions, notes: leftOut.length > 0 ? [note(omission, why)] : [] };
  if (leftOut.length > 0) throw new Failure(omission, why);

  const facts = await inspect(context, text);
  if (
    facts?.kind === 'var' &&
    facts.type.startsWith('func(') &&
    facts.symbol &&
    inPackage(all, facts.symbol).length > 0
  )
    throw new Failure(`${text} is nil`);
  const near = nearestFunction(text, all);
  throw new Failure(
    `the app has no function ${text}`,
    near
      ? `did you mean ${near}?`
      : "it must be in your module; for an interface's method, name a value or a type that has it",
  );
}

const inspect = ({ session }: Context, text: string): Promise<Facts | undefined> =>
  session.inspect(new Source(text)).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error;
    return undefined;
  });

/** Reflection calls a main package `main`, whatever its path. */
const inPackage = (all: ListedFunction[], { package: path }: SymbolName): ListedFunction[] =>
  all.filter((fn) => fn.package === path || (path === 'main' && fn.name.startsWith('main.')));

/** A pattern such as `repo.*` also takes the methods that are promoted to a value or a type. */
async function matching(
  context: Context,
  pattern: string,
  all: ListedFunction[],
): Promise<{ found: ListedFunction[]; leftOut: string[] }> {
  const declared = all.filter(({ isLiteral }) => !isLiteral);
  const found = functionsLike(pattern, declared);
  // The owner of `m/svc.(*Store).Save*` is `svc.Store`. If it names both a value and a package, the pattern takes both.
  const [, owner, last = ''] = /^(?:.*\/)?([^*/]+)\.([^.]+)$/.exec(pattern.replace(/\(\*?|\)/g, '')) ?? [];
  const facts = owner ? await inspect(context, owner) : undefined;
  if (!facts) return { found, leftOut: [] };

  const leftOut: string[] = [];
  const members = facts.members.filter(
    ({ kind, type }) => kind === 'method' || (kind !== 'type' && type.startsWith('func(')),
  );
  const asFunctions = members.map(({ name }) => ({ name: `_.${name}`, package: '_', member: name }));
  for (const { member } of functionsLike(`_.${last}`, asFunctions)) {
    const own = declaredAs((await inspect(context, `${owner}.${member}`))?.symbol, declared);
    if (own.length === 0) leftOut.push(member);
    found.push(...own);
  }
  return { found, leftOut };
}

function declaredAs(symbol: SymbolName | undefined, all: ListedFunction[]): ListedFunction[] {
  const name = symbol?.receiver ? `${symbol.receiver.replace(/\[.*/, '')}.${symbol.name}` : symbol?.name;
  return symbol ? inPackage(all, symbol).filter((fn) => fullName(fn) === `${fn.package}.${name}`) : [];
}

async function named(context: Context, name: string, all: ListedFunction[]): Promise<ListedFunction[]> {
  const [, file, line] = /^(?:\.\/)?(.+\.go):(\d+)$/.exec(name) ?? [];
  if (file) return all.filter((fn) => fn.line === Number(line) && `/${fn.file}`.endsWith(`/${file}`));
  const found = functionsNamed(name, all);
  if (found.length > 0) return found;

  const symbol = (await inspect(context, name))?.symbol;
  if (symbol) return declaredAs(symbol, all);
  const [, pkg, method] = /^(\w+)\.(\w+)$/.exec(name) ?? [];
  return all.filter((fn) => fn.name.startsWith(`${pkg}.`) && fn.name.endsWith(`.${method}`));
}

export const allOrNamed = async (context: Context, text: string): Promise<ListedFunction[]> =>
  text === '' ? distinct(await listFunctions(context)) : (await findFunctions(context, text)).functions;

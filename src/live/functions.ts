// Which of the app's functions a command means.
import type { Context } from '../console/command.ts';
import { functionsLike, functionsNamed, isPattern, nearestFunction } from '../instrument/function-names.ts';
import { Failure } from '../language/diagnostic.ts';
import { Source } from '../language/source.ts';
import type { ListedFunction } from '../protocol/live.ts';
import type { Facts, SymbolName } from '../protocol/messages.ts';
import { plainName } from '../render/call.ts';
import { displayPath, someOf } from '../render/text.ts';

export type AppFunction = ListedFunction & { index: number };

export const indexesOf = (functions: AppFunction[]): number[] => functions.map(({ index }) => index);
export const namesOf = (functions: AppFunction[]): string => someOf(functions.map(({ name }) => plainName(name)));

export async function listFunctions({ session }: Context): Promise<AppFunction[]> {
  return (await session.askHooks('functions', {})).map((fn, index) => ({ ...fn, index }));
}

/** It takes a name, a pattern, a method of a value in scope, or the FILE:LINE where a function starts. */
export async function findFunctions(context: Context, text: string): Promise<AppFunction[]> {
  const all = await listFunctions(context);
  const found = isPattern(text) ? await matching(context, text, all) : await named(context, text, all);
  if (found.length > 1 && !isPattern(text)) {
    const choices = found.map(({ name, file, line }) => `${plainName(name)} (${displayPath(file)}:${line})`);
    throw new Failure(`${text} could be any of ${someOf(choices)}`);
  }
  if (found.length > 0) return found;
  const symbol = (await inspect(context, text))?.symbol;
  if (symbol?.name && !symbol.receiver && inPackage(all, symbol).length > 0)
    throw new Failure(`the last build has no function ${text}`, 'if an edit has added it, :reload gives it a hook');
  const near = nearestFunction(text, all);
  throw new Failure(
    `the app has no function ${text}`,
    near
      ? `did you mean ${near}?`
      : "it must be in your module, and in the last build; for an interface's method, name a value or a type that has it",
  );
}

const inspect = ({ session }: Context, text: string): Promise<Facts | undefined> =>
  session.inspect(new Source(text)).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error;
    return undefined;
  });

/** Reflection calls a main package `main`, whatever its path. */
const inPackage = (all: AppFunction[], { package: path }: SymbolName): AppFunction[] =>
  all.filter((fn) => fn.package === path || (path === 'main' && fn.name.startsWith('main.')));

async function matching(context: Context, pattern: string, all: AppFunction[]): Promise<AppFunction[]> {
  const declared = all.filter(({ isLiteral }) => !isLiteral);
  const found = functionsLike(pattern, declared);
  const [, value, methods] = /^([^*]+)\.([^.]+)$/.exec(pattern) ?? [];
  const type = found.length === 0 && value ? (await inspect(context, value))?.typeSymbol : undefined;
  return type ? functionsLike(`${type.name}.${methods}`, inPackage(declared, type)) : found;
}

async function named(context: Context, name: string, all: AppFunction[]): Promise<AppFunction[]> {
  const [, file, line] = /^(?:\.\/)?(.+\.go):(\d+)$/.exec(name) ?? [];
  if (file) return all.filter((fn) => fn.line === Number(line) && `/${fn.file}`.endsWith(`/${file}`));
  const found = functionsNamed(name, all);
  if (found.length > 0) return found;

  const symbol = (await inspect(context, name))?.symbol;
  if (symbol?.receiver)
    return functionsNamed(`${symbol.receiver.replace(/\[.*/, '')}.${symbol.name}`, inPackage(all, symbol));
  if (symbol)
    return functionsNamed(symbol.name, inPackage(all, symbol)).filter(
      (fn) => plainName(fn.name).split('.').length === 2,
    );
  const [, pkg, method] = /^(\w+)\.(\w+)$/.exec(name) ?? [];
  return all.filter((fn) => fn.name.startsWith(`${pkg}.`) && fn.name.endsWith(`.${method}`));
}

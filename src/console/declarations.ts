import { Failure } from '../language/diagnostic.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { Facts, SymbolName } from '../protocol/messages.ts';
import type { Context } from './command.ts';

async function readDeclaration({ capabilities, session }: Context, symbol: SymbolName): Promise<SourceDeclaration> {
  if (!capabilities.findDeclaration) throw new Failure("the app's source is not here");
  // At run time a main package is called main, whatever its import path.
  const main =
    symbol.package === 'main'
      ? (await session.request('catalog', {})).packages.find(({ name }) => name === 'main')
      : undefined;
  const receiver = symbol.receiver?.replace(/\[.*/, '');
  return capabilities.findDeclaration({ ...symbol, receiver, package: main?.path ?? symbol.package });
}

/** For a command that still has something to show without the source. */
export async function declarationIfReadable(
  context: Context,
  symbol?: SymbolName,
): Promise<SourceDeclaration | undefined> {
  try {
    return symbol && (await readDeclaration(context, symbol));
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

/** The declaration of what an expression names, or else of its type. */
export function declarationOf(context: Context, facts: Facts): Promise<SourceDeclaration> {
  const symbol = facts.symbol ?? facts.typeSymbol;
  if (!symbol) throw new Failure(`${facts.name} is not declared in any package's source`);
  return readDeclaration(context, symbol);
}

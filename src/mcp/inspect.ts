import type { Context } from '../console/command.ts';
import { declarationIfReadable } from '../console/declarations.ts';
import { Source } from '../language/source.ts';
import { renderDoc, renderMembers, renderSource, renderWhatis } from '../render/facts.ts';

/** What :whatis, :ls, :doc and :source say together. For a value, the doc and source are its type's. */
export async function inspect(context: Context, expression: string): Promise<void> {
  const page = context.output.stdoutPage;
  const facts = await context.session.inspect(new Source(expression));
  const declaration = await declarationIfReadable(context, facts.symbol ?? facts.typeSymbol);
  const hasSource = declaration && facts.kind !== 'package';
  context.output.listing([
    ...renderWhatis({ ...facts, members: [] }, facts.symbol && declaration && { ...declaration, locals: [] }, page),
    ...(declaration?.doc ? ['Doc', ...renderDoc(declaration)] : []),
    ...renderMembers(facts.members, page),
    ...(hasSource ? renderSource(declaration, page) : []),
  ]);
  if (!context.capabilities.findDeclaration) context.output.info("The app's source is not here.");
}

import { Failure, note } from '../../language/diagnostic.ts';
import { renderCode, renderRange } from '../../render/facts.ts';
import type { Command } from '../command.ts';
import { declarationOf } from '../declarations.ts';

export const source: Command = {
  name: 'source',
  takes: 'EXPR',
  summary: 'Show the source of a function, method or type',
  async run(context, argument) {
    const page = context.output.stdoutPage;
    const facts = await context.session.inspect(argument.source());
    if (facts.kind === 'package')
      throw new Failure(`${facts.name} is a package`, `name one of its members; :ls ${argument.text} lists them`);
    const declaration = await declarationOf(context, facts);
    const lines = renderCode(declaration.source, page);
    const digits = String(declaration.end.line).length;
    const numbered = lines.map(
      (line, n) => `${page.style.faint(String(declaration.start.line + n).padStart(digits))}  ${line}`,
    );
    context.output.listing([page.style.strong(renderRange(declaration)), ...numbered]);
    if (context.capabilities.isStale?.())
      context.output.report(
        note('the source has changed, so this may not be what is running', ':reload builds it again'),
      );
  },
};

import type { Context } from '../console/command.ts';
import { indented, memberRow, renderRows } from '../render/listing.ts';

const watching = [
  ':calls STATEMENT       the tree of functions and queries that it runs; it also takes a command',
  ':trace FUNC [if COND]  each call, with its arguments and results, kept in calls[N]',
  ':replay N              that call again, after you have edited the source',
  ':stub FUNC             keeps a function from running',
];

/** The session's mode, its finders, the values in scope and the app's packages. */
export async function overview(context: Context, mode: string): Promise<boolean> {
  const { session, output } = context;
  const { hello } = await session.connect();
  const values = (await session.request('names', {})).filter(
    ({ kind, predeclared }) => !predeclared && (kind === 'var' || kind === 'value'),
  );
  const rows = renderRows(values.map((value) => memberRow(value, output.stdoutPage)));
  output.listing([
    `${hello.live ? 'A running service' : 'A process'} of ${hello.module}. The session's mode is ${mode}.`,
    ...(rows.length > 0 ? ['Values in scope', ...indented(rows)] : []),
    ...(hello.features?.includes('hooks') ? ['To see what the app does, evaluate', ...indented(watching)] : []),
  ]);
  return context.runLines([':finders', ':packages']);
}

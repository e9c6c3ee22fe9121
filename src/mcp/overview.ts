import type { Context } from '../console/command.ts';
import type { Catalog, Member } from '../protocol/messages.ts';
import { indented, memberRow, renderRows } from '../render/listing.ts';
import { fillLines, printableLine, truncate } from '../render/text.ts';

// An agent pays for each character, so a long list keeps only its start, and says which command has the rest.
const maxRows = 25;
const maxNames = 60;
const maxTypeWidth = 70;

const requesting = [
  ":request [METHOD] PATH [BODY] [-H 'Name: value']  calls the app's HTTP server, and keeps its cookies",
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the command's own syntax
  ':request -e /users/${u.ID}  the same, with the values of expressions',
];

const watching = [
  ':calls STATEMENT       the tree of functions and queries that it runs; it also takes a command',
  ':trace FUNC [if COND]  each call, with its arguments and results, kept in calls[N]',
  ':replay N              that call again, after you have edited the source',
  ':stub FUNC             keeps a function from running',
];

/** The first rows in full, and then only names. */
function section(title: string, rows: string[][], command: string, width: number): string[] {
  if (rows.length === 0) return [];
  const shown = rows
    .slice(0, maxRows)
    .map((row) => row.map((cell, n) => (n === 0 ? cell : truncate(cell, maxTypeWidth))));
  const names = rows.slice(maxRows, maxRows + maxNames).map(([name = '']) => name);
  const omitted = rows.length - shown.length - names.length;
  const rest = ['Also:', ...names, ...(omitted > 0 ? [`and ${omitted} more.`] : []), `(${command} has them all)`];
  return [title, ...indented([...renderRows(shown), ...(names.length > 0 ? fillLines(rest, width - 2) : [])])];
}

function finderRows({ finders }: Catalog): string[][] {
  return finders.map(({ name, type, guess }) => [name, type, guess ?? ''].map(printableLine));
}

/** The session's mode and what to try, and then the values in scope, the finders and the app's packages. */
export async function overview(
  context: Context,
  mode: string,
  important: (catalog: Catalog) => string[],
): Promise<void> {
  const { session, output, commands } = context;
  const page = output.stdoutPage;
  const { hello } = await session.connect();
  const catalog = await session.request('catalog', {});
  const first = important(catalog);
  const rank = ({ name }: Member): number => (first.includes(name) ? first.indexOf(name) : first.length);
  const values = (await session.request('names', {}))
    .filter(({ kind, predeclared }) => !predeclared && (kind === 'var' || kind === 'value'))
    .sort((a, b) => rank(a) - rank(b));
  const packages = catalog.packages.filter(({ origin }) => origin === 'module');
  const isBooted = commands.some(({ name }) => name === 'request');
  const tips = [...(isBooted ? requesting : []), ...(hello.features?.includes('hooks') ? watching : [])];
  output.listing([
    `${hello.live ? 'A running service' : 'A process'} of ${hello.module}. The session's mode is ${mode}.`,
    ...(tips.length > 0 ? ['To see what the app does, evaluate', ...indented(tips)] : []),
    ...section(
      'Values in scope',
      values.map((value) => memberRow(value, page)),
      isBooted ? ':locals' : ':ls',
      page.width,
    ),
    ...section('Finders, for find(Type, id)', finderRows(catalog), ':finders', page.width),
    ...(catalog.finders.length === 0 ? ['There are no finders. :how TYPE looks for ways to get a value.'] : []),
    ...section(
      "The app's packages",
      packages.map(({ name, path }) => [name, path].map(printableLine)),
      ':packages',
      page.width,
    ),
    hello.live && packages.length === 0
      ? "Only Go's common standard packages have names here, and they need no import."
      : "What the app imports, and Go's standard library, need no import either.",
  ]);
}

import { existsSync } from 'node:fs';
import type { Argument, Command, Context } from '../../console/command.ts';
import { leadingFileName } from '../../console/files.ts';
import type { Session } from '../../console/session.ts';
import { writeWhole } from '../../console/write-whole.ts';
import { functionsLike } from '../../instrument/function-names.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import type { CallNode, CallTree } from '../../protocol/live.ts';
import { allNodes, renderCallTree } from '../../render/call-tree.ts';
import { plural, printableLine } from '../../render/text.ts';

/** How many lines a tree gets where there is no screen, and how many it leaves free on one. */
const [linesWithoutScreen, spareLines] = [60, 4];

const lastTrees = new WeakMap<Session, CallTree>();

function show({ output }: Context, nodes: CallNode[], fits: boolean): void {
  if (output.json) {
    output.result(JSON.stringify(nodes));
    return;
  }
  const screen = output.isTerminal ? Math.max((process.stdout.rows ?? 0) - spareLines, 10) : linesWithoutScreen;
  const page = output.isTerminal ? output.stdoutPage : { ...output.stdoutPage, width: 200 };
  const { lines, hidden } = renderCallTree(nodes, page, fits ? screen : Number.POSITIVE_INFINITY);
  output.listing(lines);
  if (nodes.length === 0) output.faintInfo("None of the app's functions ran.");
  if (hidden > 0) output.faintInfo(`${plural(hidden, 'line')} hidden: :calls shows all, and :calls --in FUNC a part`);
}

async function record(context: Context, argument: Argument): Promise<boolean> {
  const { session, output } = context;
  await session.askHooks('calls.begin', {});
  const { client } = await session.connect();
  const succeeded = await (argument.text.startsWith(':')
    ? context.runLines([argument.text])
    : Promise.resolve().then(() => context.runSource(argument.source()))
  ).catch((error: unknown) => void output.reportFailure(error));
  if (!session.isConnected || (await session.connect()).client !== client) return false;
  const tree = await session.askHooks('calls.end', {});
  lastTrees.set(session, tree);
  if (succeeded || tree.calls.length > 0) show(context, tree.calls, true);
  if (tree.omitted > 0) output.report(note(`${plural(tree.omitted, 'call')} were too many or too deep to record`));
  return succeeded === true;
}

function outermostNamed(nodes: CallNode[], pattern: string): CallNode[] {
  const named = allNodes(nodes).flatMap((node) => (node.function ? { name: node.function, package: '', node } : []));
  const matched = new Set(functionsLike(pattern, named).map(({ node }) => node));
  const outermost = (some: CallNode[]): CallNode[] =>
    some.flatMap((node) => (matched.has(node) ? node : outermost(node.calls ?? [])));
  if (matched.size === 0) throw new Failure(`the last tree has no call of ${pattern}`);
  return outermost(nodes);
}

async function save({ output }: Context, nodes: CallNode[], text: string): Promise<void> {
  const [force = ''] = /^-f\s+/.exec(text) ?? [];
  const { file, rest } = leadingFileName(text.slice(force.length));
  if (!/\.json$/i.test(file) || text.slice(force.length + rest).trim() !== '')
    throw new Failure('usage: :calls --save [-f] FILE.json');
  if (!force && existsSync(file)) throw new Failure(`${file} exists`, ':calls --save -f replaces it');
  await writeWhole(file, async ({ write }) => write(`${JSON.stringify(nodes, undefined, 2)}\n`));
  output.faintInfo(`Saved ${printableLine(file)}.`);
}

export const calls: Command = {
  name: 'calls',
  takes: '[STATEMENT]',
  summary: "Draw the tree of the app's functions and queries that a statement runs",
  details: `    :calls STATEMENT               draw the tree of a statement
    :calls :request PATH           draw the tree of a request
    :calls                         draw all of the last tree
    :calls --in FUNC               draw what ran under one function of the last tree
    :calls --save [-f] FILE.json   write the last tree as JSON; -f replaces the file

All the calls that one caller makes of a function fold into one line, with their total time and a count such as \`×20\`.
So a query in a loop stands out. A large tree is cut to fit the screen.`,
  async run(context, argument) {
    const [isAboutLast, flag, rest = ''] = /^(?:--(in|save)\b\s*(.*))?$/.exec(argument.text) ?? [];
    if (isAboutLast === undefined) return record(context, argument);
    const tree = lastTrees.get(context.session);
    if (!tree) throw new Failure('there is no tree yet', 'usage: :calls STATEMENT, or :calls :request PATH');
    if (flag === 'save') await save(context, tree.calls, rest);
    else show(context, flag ? outermostNamed(tree.calls, rest) : tree.calls, flag !== undefined);
    return true;
  },
};

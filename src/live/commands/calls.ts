import { existsSync } from 'node:fs';
import type { Argument, Command, Context } from '../../console/command.ts';
import { leadingFileName } from '../../console/files.ts';
import type { Session } from '../../console/session.ts';
import { writeWhole } from '../../console/write-whole.ts';
import { functionsLike } from '../../instrument/function-names.ts';
import { Failure, note } from '../../language/diagnostic.ts';
import type { CallNode, CallTree } from '../../protocol/live.ts';
import { folded } from '../../render/call-folding.ts';
import { renderCallTree, renderCause } from '../../render/call-tree.ts';
import { allNodes, type Cause, findCause, withPassedFailures } from '../../render/cause.ts';
import { Credentials } from '../../render/credentials.ts';
import { plural, printableLine, widthOf } from '../../render/text.ts';

/** How many lines a tree gets where there is no screen, and how many it leaves free on one. */
const [linesWithoutScreen, spareLines] = [60, 4];

const lastTrees = new WeakMap<Session, CallTree>();

const asJson = (nodes: CallNode[], indent?: number): string =>
  JSON.stringify(nodes, (key, value: unknown) => (key === 'facts' ? undefined : value), indent);

/** An outbound URL may have a key in it, which its error then repeats. */
function withMaskedUrls(tree: CallTree): CallTree {
  const urls = allNodes(tree.calls).flatMap(({ http }) => (http ? { url: http } : []));
  if (urls.length === 0) return tree;
  const credentials = new Credentials(...urls);
  return JSON.parse(JSON.stringify(tree), (key, value: unknown) => {
    if (typeof value !== 'string' || key === 'function' || key === 'file') return value;
    return key === 'http' ? credentials.inUrl(value) : credentials.inText(value);
  }) as CallTree;
}

/** `brief` folds the tree and cuts it to the screen, `part` only cuts it, and `whole` does neither. */
function show({ output }: Context, nodes: CallNode[], form: 'brief' | 'part' | 'whole', cause?: Cause): void {
  if (output.json) {
    output.result(asJson(nodes));
    return;
  }
  const screen = output.isTerminal ? Math.max((process.stdout.rows ?? 0) - spareLines, 10) : linesWithoutScreen;
  const page = output.isTerminal ? output.stdoutPage : { ...output.stdoutPage, width: 200 };
  const heading = cause ? renderCause(cause, page) : [];
  const headingRows = heading.reduce((sum, line) => sum + Math.ceil(widthOf(line) / page.width), 0);
  const room = form === 'whole' ? Number.POSITIVE_INFINITY : Math.max(screen - headingRows, 10);
  const lines = renderCallTree(form === 'brief' ? folded(nodes, cause) : nodes, page, room);
  output.listing([...heading, ...lines]);
  const hidden = allNodes(nodes).length - lines.length;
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
  const tree = withPassedFailures(withMaskedUrls(await session.askHooks('calls.end', {})));
  lastTrees.set(session, tree);
  if (succeeded || tree.calls.length > 0) show(context, tree.calls, 'brief', findCause(tree));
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
  await writeWhole(file, async ({ write }) => write(`${asJson(nodes, 2)}\n`));
  output.faintInfo(`Saved ${printableLine(file)}.`);
}

export const calls: Command = {
  name: 'calls',
  takes: '[STATEMENT]',
  summary: "Draw the tree of the app's functions and queries that a statement runs",
  details: `    :calls STATEMENT               draw the tree of a statement
    :calls :request PATH           draw the tree of a request; :request #N repeats a recorded one
    :calls                         draw all of the last tree
    :calls --in FUNC               draw what ran under one function of the last tree
    :calls --save [-f] FILE.json   write the last tree as JSON; -f replaces the file

All the calls that one caller makes of a function fold into one line, with their total time and a count such as \`×20\`.
So a query in a loop stands out. Outbound HTTP requests, Redis commands and other connections are shown beside the SQL.
The tree of a failure starts with its likeliest cause. Handled errors and chains of middleware are folded, and a large tree is cut to fit the screen.`,
  async run(context, argument) {
    const [isAboutLast, flag, rest = ''] = /^(?:--(in|save)\b\s*(.*))?$/.exec(argument.text) ?? [];
    if (isAboutLast === undefined) return record(context, argument);
    const tree = lastTrees.get(context.session);
    if (!tree) throw new Failure('there is no tree yet', 'usage: :calls STATEMENT, or :calls :request PATH');
    if (flag === 'save') await save(context, tree.calls, rest);
    else if (flag) show(context, outermostNamed(tree.calls, rest), 'part');
    else show(context, tree.calls, 'whole');
    return true;
  },
};

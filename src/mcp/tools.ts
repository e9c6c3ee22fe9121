import type { ConsoleOptions } from '../connect/options.ts';
import { runSql } from '../console/commands/sql.ts';
import type { AgentConsole, Answer } from './agent-console.ts';
import { inspect } from './inspect.ts';
import { object, type Parsed, string, type ToolAnnotations, type ZodObject, type ZodRawShape } from './sdk.ts';

export interface Tool<Shape extends ZodRawShape = ZodRawShape> {
  name: string;
  title: string;
  description: string;
  inputSchema: ZodObject<Shape>;
  annotations: ToolAnnotations;
  call(input: Parsed<ZodObject<Shape>>, signal: AbortSignal): Promise<Answer>;
}

export interface ToolOptions extends ConsoleOptions {
  kind: 'sidecar' | 'boot' | 'dev' | 'attach';
  /** Under --dev, no server was running when the tools were described. */
  areRulesUnknown?: boolean;
  offline?: boolean;
}

const onlyLooks: ToolAnnotations = {
  readOnlyHint: true,
  destructiveHint: false,
  idempotentHint: true,
  openWorldHint: false,
};

const mayDoAnything: ToolAnnotations = {
  readOnlyHint: false,
  destructiveHint: true,
  idempotentHint: false,
  openWorldHint: true,
};

const whatRuns: Record<ToolOptions['kind'], string> = {
  sidecar:
    "The app's packages are linked in, but its main has not run. After you edit the source, the next call has the new code: function bodies are patched in place, and any other edit rebuilds.",
  boot: "The app's own main is running, and what it has wired is in scope. After you edit the source, the next call has the new code: an edit is patched in place if that is enough, and otherwise the app is rebuilt and restarted.",
  dev: "This is the user's own development server, and what its main has wired is in scope. The user's browser and consoles share the process, but your variables are your own. After you edit the source, the next call has the new code: an edit is patched in place if that is enough, and otherwise the app is rebuilt and restarted.",
  attach: 'This is attached to a program that is already running, which may be serving real users.',
};

function rightsOf(options: ToolOptions): string {
  const offline =
    ' Child processes are refused, and so are connections other than SQL, unless the user has allowed them.';
  return changesIn(options) + (options.offline ? offline : '');
}

function changesIn({ kind, readOnly, readOnlySql, sandbox, atomic, areRulesUnknown }: ToolOptions): string {
  if (areRulesUnknown && !readOnly && !readOnlySql && !sandbox)
    return 'Changes are real, unless overview says that the mode is sandbox.';
  if (readOnly)
    return 'The session is read-only: it can read values and call the finders that the app has registered, and little else.';
  if (readOnlySql)
    return 'The SQL databases refuse every write. Other effects, such as files and HTTP calls, are real.';
  if (atomic)
    return 'Your SQL writes are one transaction. They stay only if you evaluate :commit; look at :changes first. Other effects are real at once.';
  if (sandbox && kind === 'dev')
    return 'The sandbox is on: writes to SQL databases are rolled back when the server ends, and on PostgreSQL and MySQL also at each restart. Nothing else is undone.';
  if (kind === 'dev') return 'There is no sandbox, so changes are real.';
  if (sandbox)
    return 'Writes to SQL databases are rolled back when the session ends or restarts, or has been left waiting for long. Nothing else is undone.';
  return 'Changes are real, unless the app itself allows only reading.';
}

function whatResets({ kind, sandbox }: ToolOptions): string {
  if (kind === 'dev')
    return 'Drop your variables, stubs and traces. The app and its sandbox go on, since the user shares them';
  return `Drop the variables${sandbox ? ', roll back the sandbox' : ''} and ${kind === 'attach' ? 'attach again' : 'restart the app'}`;
}

export function instructionsFor(options: ToolOptions): string {
  return `A console inside a Go app, like rails console. Use it to see real records and to check what the app's own code does, instead of writing a throwaway main. Start with overview. ${whatRuns[options.kind]} ${rightsOf(options)}`;
}

const requestHelp =
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is the command's own syntax
  "`:request POST /path BODY -H 'Name: value'` calls the app's HTTP server (with `-e` first, each `${EXPR}` in it is evaluated), `:routes` lists its routes, `:requests` lists recent requests from any client such as the user's browser, `:requests N` shows one and what failed in it, `:request #N` sends it again, `:request --as #N /path` acts as its logged-in user, `:calls :request #N` starts with the likeliest cause of its failure, ";

const tool = <Shape extends ZodRawShape>(definition: Tool<Shape>): Tool => definition as unknown as Tool;

export function toolsFor(agent: AgentConsole, options: ToolOptions): Tool[] {
  const { readOnly = false, sandbox = false } = options;
  const isBooted = options.kind === 'boot' || options.kind === 'dev';
  // Under --boot or --dev any call may start the app's main, whose migrations and workers no mode of the session holds back.
  const hints = (own: ToolAnnotations): ToolAnnotations => (isBooted ? mayDoAnything : own);
  return [
    tool({
      name: 'evaluate',
      title: 'Evaluate Go in the app',
      description: `Run Go statements inside the app, and get the value of each expression and whatever is printed. Variables last between calls.

    u := find(User, 42)
    u.Orders[0].Total()

No imports are needed, and unexported names work. A call's trailing error can be left out: if it is not nil, the statement fails. A first argument of type context.Context can be left out too. Statements run in order, and those before an error have taken effect. Function literals and types can be declared, but not methods.

A line that starts with a colon is a command: \`:how TYPE\` lists lines that would get a value of a type, \`:more\` continues a result that was cut short, \`:table EXPR\` and \`:json EXPR\` change its form, \`:set sql on\` shows the queries that statements cause, ${options.kind === 'attach' ? '' : '`:calls STATEMENT` draws the functions and queries that ran, `:trace FUNC` shows and keeps calls, `:replay N` makes one of those calls again after an edit, '}${isBooted && !readOnly ? requestHelp : ''}and \`:help\` lists the rest. Fields named like secrets are masked.

${whatRuns[options.kind]} ${rightsOf(options)}`,
      inputSchema: object({ code: string().describe('Go statements or expressions, one or more lines') }),
      annotations: hints(readOnly ? { ...onlyLooks, idempotentHint: false } : mayDoAnything),
      call: ({ code }, signal) =>
        agent.run((context) => context.runLines(code.replace(/^\ufeff/, '').split(/\r?\n/), 'code'), signal),
    }),
    tool({
      name: 'inspect',
      title: 'Inspect a name',
      description:
        'Say what a package, type, function, variable or expression is, with its fields and methods, its doc comment and its source. The expression is not run: of a call, you get the type of its result. Like every tool, it first brings the app up to date with its source.',
      inputSchema: object({
        name: string().describe('As you would write it in Go: models, models.User, store.Save, u.Orders[0]'),
      }),
      annotations: hints(onlyLooks),
      call: ({ name }, signal) => agent.run((context) => inspect(context, name), signal),
    }),
    tool({
      name: 'overview',
      title: 'List what is in scope',
      description:
        "List the values in scope with their types, the finders behind find(Type, id), and the app's packages. Call it first.",
      inputSchema: object({}),
      annotations: hints(onlyLooks),
      call: (_, signal) => agent.run(() => agent.showOverview(), signal),
    }),
    tool({
      name: 'sql',
      title: "Run SQL on the app's database",
      description: `Run one SQL statement on the app's own connection, and get the rows as a table. They are left in \`_\` for evaluate. It needs an app that has opened its database, and does not work in a running service. ${readOnly ? 'This session is read-only, so it refuses every query.' : rightsOf(options)}`,
      inputSchema: object({
        query: string().trim().min(1).describe("In the database's own dialect"),
        database: string().optional().describe('Needed only if the app has several. The error then lists their names'),
      }),
      annotations: hints(
        readOnly || options.readOnlySql
          ? onlyLooks
          : { ...mayDoAnything, destructiveHint: !sandbox, openWorldHint: false },
      ),
      call: ({ query, database = '' }, signal) =>
        agent.run(({ session }) => runSql(session, database.replace(/^@/, ''), query), signal),
    }),
    tool({
      name: 'reset',
      title: 'Start afresh',
      description: `${whatResets(options)}. The session keeps its mode. It is not needed after an edit.`,
      inputSchema: object({}),
      annotations: hints({ ...mayDoAnything, idempotentHint: true, openWorldHint: false }),
      call: (_, signal) => agent.reset(signal),
    }),
  ];
}

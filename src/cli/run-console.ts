import type { Capabilities } from '../console/command.ts';
import { readScript, readStdin } from '../console/files.ts';
import type { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { begin, type Connection } from '../protocol/connection.ts';
import type { SessionOptions } from '../protocol/messages.ts';
import type { InputOptions } from './options.ts';

/** A way in to an app. */
export interface Route {
  connect(): Promise<Connection>;
  capabilities: Capabilities;
  wishes?: SessionOptions;
  /** The app writes straight to the user's screen, so its output keeps its place only if nothing is sent ahead. */
  printsByItself?: boolean;
  /** Whose history the prompt uses, and what it is called. */
  identify(connection: Connection): { project: string; label: string };
}

/** A module's short name: the end of its path, less a major version. */
export function labelOf(module: string): string {
  return (
    module
      .replace(/\/v\d+$/, '')
      .split('/')
      .at(-1) || 'app'
  );
}

export interface Script {
  name: string;
  lines: AsyncIterable<string[]> | string[][];
}

/** The script that the options name, or nothing if the user is at a terminal. */
export function scriptOf({ eval: code, file }: InputOptions): Script | undefined {
  if (code) return { name: '-e', lines: [code.join('\n').split(/\r?\n/)] };
  if (file === undefined && process.stdin.isTTY) return undefined;
  if (file === undefined || file === '-') return { name: 'stdin', lines: readStdin() };
  return { name: file, lines: [readScript(file, UsageFailure)] };
}

function modeOf({ hello }: Connection, { readOnly, sandbox }: InputOptions): string {
  const mode = hello.readOnly || readOnly ? 'read-only' : sandbox ? 'sandbox' : hello.live && 'writable';
  return mode ? ` (${mode})` : '';
}

/** Runs a script or the prompt over a route, and sets the exit status. */
export async function runConsole(
  route: Route,
  script: Script | undefined,
  options: InputOptions,
  output: Output,
): Promise<void> {
  const { readOnly, sandbox } = options;
  const open = async (): Promise<Connection> => begin(await route.connect(), { ...route.wishes, readOnly, sandbox });
  // The host starts first, and the parser is loaded while it does.
  let first: Promise<Connection> | undefined = open();
  first.catch(() => {});
  const connect = (): Promise<Connection> => {
    const connection = first ?? open();
    first = undefined;
    return connection;
  };
  await new Promise(setImmediate);
  const { Session, Interpreter, commands, prepareParser } = await import('../console/index.ts');
  prepareParser();

  const session = new Session(connect, output);
  session.timeoutMs = options.timeout;
  const interpreter = new Interpreter(session, output, route.capabilities, commands, {
    keepGoing: options.keepGoing,
    oneByOne: route.printsByItself,
  });
  const connection = await session.connect();
  process.on('SIGINT', () => {
    if (script && session.interrupted) process.exit(1);
    session.interrupt();
    if (script?.name === 'stdin') process.stdin.push(null);
  });

  try {
    if (script) {
      const succeeded = await interpreter.runStream(script.lines, script.name);
      if (!succeeded || session.interrupted) process.exitCode = 1;
      return;
    }
    const { project, label } = route.identify(connection);
    const prompt = new (await import('../console/prompt/prompt.ts')).Prompt(interpreter, project);
    try {
      await prompt.greet();
      await prompt.loop(() => label + modeOf(connection, options));
    } finally {
      prompt.close();
    }
  } finally {
    await session.close();
    output.flush();
  }
}

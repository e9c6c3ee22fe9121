import type { Capabilities, Command } from '../console/command.ts';
import { Notifications } from '../console/notifications.ts';
import type { Output } from '../console/output.ts';
import type { Banner } from '../console/prompt/banner.ts';
import { beginSession, type Connection } from '../protocol/connection.ts';
import type { SessionOptions } from '../protocol/messages.ts';
import type { InputOptions } from './options.ts';
import { runScript, type Script } from './script.ts';

/** How a console reaches an app: by launching a sidecar, or through a socket, a command or the parent process. */
export interface Connector {
  connect(): Promise<Connection>;
  capabilities: Capabilities;
  sessionOptions?: SessionOptions;
  /** The app's output bypasses the console, so it stays in order only if statements are not pipelined. */
  writesToTerminal?: boolean;
  /** Those that it has besides the usual ones. */
  commands?: Command[];
  banner?: Banner;
  /** The script to run on each connection, if it exists. */
  startupFile?: string;
  /** The key of the prompt's history file, and the prompt's label. */
  identify(connection: Connection): { project: string; label: string };
}

/** A module's short name: the last element of its path, ignoring a major version. */
export function labelOf(module: string): string {
  return (
    module
      .replace(/\/v\d+$/, '')
      .split('/')
      .at(-1) || 'app'
  );
}

function modeOf({ hello }: Connection, { readOnly, sandbox }: InputOptions): string {
  const mode = hello.readOnly || readOnly ? 'read-only' : sandbox ? 'sandbox' : hello.live && 'writable';
  return mode ? ` (${mode})` : '';
}

/** Connects, runs a script or the prompt, and sets the exit status. */
export async function runConsole(
  connector: Connector,
  script: Script | undefined,
  options: InputOptions,
  output: Output,
): Promise<void> {
  const { readOnly, sandbox } = options;
  const open = async (): Promise<Connection> =>
    beginSession(await connector.connect(), { ...connector.sessionOptions, readOnly, sandbox }, (notification) =>
      new Notifications(output).show(notification),
    );
  // The host starts first, and the parser is loaded while it does.
  let first: Promise<Connection> | undefined = open();
  first.catch(() => {});
  const connect = (): Promise<Connection> => {
    const connection = first ?? open();
    first = undefined;
    return connection;
  };
  await new Promise(setImmediate);
  const { Session, Interpreter, prepareParser, runStartupFile, ...usual } = await import('../console/index.ts');
  prepareParser();
  const commands = [...usual.commands, ...(connector.commands ?? [])];

  const session = new Session(connect, output);
  session.timeoutMs = options.timeout;
  session.strict = options.strict;
  session.display.settings.sql = options.echoSql === true;
  const newInterpreter = (keepGoing?: boolean): InstanceType<typeof Interpreter> =>
    new Interpreter(session, output, connector.capabilities, commands, {
      keepGoing,
      noPipelining: connector.writesToTerminal,
    });
  const interpreter = newInterpreter(options.keepGoing);
  const onInterrupt = (): void => {
    if (script && session.interrupted) process.exit(1);
    session.interrupt();
    if (script?.parts.some(({ name }) => name === 'stdin')) process.stdin.push(null);
  };
  let isSetUp = true;
  session.afterConnect = async () => {
    process.off('SIGINT', onInterrupt).on('SIGINT', onInterrupt);
    if (connector.startupFile) isSetUp = await runStartupFile(newInterpreter(), connector.startupFile);
  };
  const connection = await session.connect();

  try {
    if (script) {
      const succeeded = isSetUp && (await runScript(interpreter, script, options.keepGoing));
      if (!succeeded || session.interrupted) process.exitCode = 1;
      return;
    }
    const { project, label } = connector.identify(connection);
    const prompt = new (await import('../console/prompt/prompt.ts')).Prompt(interpreter, project);
    try {
      await prompt.showBanner(connector.banner);
      await prompt.loop(() => label + modeOf(connection, options));
    } finally {
      prompt.close();
    }
  } finally {
    await session.close();
    output.flush();
  }
}

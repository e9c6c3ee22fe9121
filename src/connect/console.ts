import { restoreCommands, restoreNames } from '../console/carry.ts';
import { ChangeLog } from '../console/change-log.ts';
import type { Command } from '../console/command.ts';
import { Interpreter } from '../console/interpreter.ts';
import { Notifications } from '../console/notifications.ts';
import type { Output } from '../console/output.ts';
import { Session } from '../console/session.ts';
import { runStartupFile } from '../console/startup-file.ts';
import { prepareParser } from '../language/parse.ts';
import { beginSession, type Connection } from '../protocol/connection.ts';
import { commandsOf } from './commands.ts';
import type { Connector } from './connector.ts';
import type { ConsoleOptions } from './options.ts';

export interface Console {
  session: Session;
  interpreter: Interpreter;
  /** False if the start-up file failed. */
  isSetUp: boolean;
}

/** What the command line or the MCP server adds to a console. */
interface FrontEnd {
  beforeConnect?(): void;
  /** Called on each connection, before the start-up file runs. */
  onConnect?(): void;
  /** Chooses the commands that the user has. The start-up file has them all. */
  adaptCommands?(all: Command[]): Command[];
}

/** Makes every session, for the command line, the Node API and the MCP server alike. The session connects on first use. */
export function createConsole(
  connector: Connector,
  output: Output,
  options: ConsoleOptions,
  { beforeConnect, onConnect, adaptCommands = (all) => all }: FrontEnd = {},
): Console {
  const { readOnly, readOnlySql, sandbox, atomic, maxRows, maskByName, isScript, keepGoing } = options;
  const { capabilities, stops, follower } = connector;
  const notesIndirect = maxRows !== undefined && !atomic && !isScript;
  const notesCaches = connector.isCopyOfService && !sandbox;
  const changes = new ChangeLog({ sandbox, atomic, isScript, notesIndirect, notesCaches }, (message) =>
    output.notice(message),
  );

  const begin = async (connection: Connection): Promise<Connection> => {
    const asked = {
      readOnly,
      readOnlySql,
      sandbox,
      atomic,
      maxRows,
      maskByName,
      isScript,
      usedRows: changes.startProcess(),
    };
    await beginSession(connection, { ...asked, ...connector.sessionOptions }, (notification) =>
      new Notifications(output).show(notification),
    );
    connection.showNotes?.();
    return connection;
  };
  const connect = (): Promise<Connection> => {
    beforeConnect?.();
    return connector.run ? connector.connect() : connector.connect().then(begin);
  };
  const session = new Session(connect, output, changes);
  session.timeoutMs = options.timeout;
  session.strict = options.strict || (atomic && isScript); // an error that nobody checks must not be committed
  session.display.settings.sql = options.echoSql ? 'on' : 'off';

  prepareParser();
  const commands = commandsOf(connector);
  const noPipelining = (): boolean => connector.writesToTerminal || stops?.mayStop() === true;
  const quitAlwaysQuits = connector.run !== undefined && keepGoing;
  const execution = { keepGoing, noPipelining, quitAlwaysQuits };
  const interpreter = new Interpreter(session, output, capabilities, adaptCommands(commands), execution);
  const made = { session, interpreter, isSetUp: true };

  const setUpProcess = async (): Promise<void> => {
    onConnect?.();
    session.declarations.finders.clear();
    const stubs = session.declarations.stubs.take();
    const traces = session.declarations.traces.splice(0).flatMap(({ line }) => (follower ? line : []));
    const unrestricted = new Interpreter(session, output, capabilities, commands, { noPipelining });
    if (connector.startupFile) made.isSetUp = await runStartupFile(unrestricted, connector.startupFile);
    await restoreNames(unrestricted);
    await stops?.arm(interpreter);
    await restoreCommands(unrestricted, stubs, traces);
  };
  follower?.use(interpreter);
  if (connector.run) connector.run(begin);
  else session.afterConnect = setUpProcess;
  return made;
}

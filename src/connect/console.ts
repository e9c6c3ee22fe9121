import { restoreNames, restoreStubs } from '../console/carry.ts';
import type { ChangeLog } from '../console/change-log.ts';
import type { Command } from '../console/command.ts';
import { commands } from '../console/commands/index.ts';
import { Interpreter } from '../console/interpreter.ts';
import type { Output } from '../console/output.ts';
import { Session } from '../console/session.ts';
import { runStartupFile } from '../console/startup-file.ts';
import { prepareParser } from '../language/parse.ts';
import { liveCommands } from '../live/commands/index.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Connector } from './connector.ts';

/** How a console's statements run. */
export interface StatementOptions {
  keepGoing?: boolean;
  timeout?: number;
  echoSql?: boolean;
  strict?: boolean;
}

interface ConsoleSettings extends StatementOptions {
  connect(): Promise<Connection>;
  changes: ChangeLog;
  /** Called on each connection, before the start-up file runs. */
  onConnect?(): void;
  /** Chooses the commands that the user has. The start-up file has them all. */
  adaptCommands?(all: Command[]): Command[];
}

/** A session on a connector, and the interpreter that drives it. It connects on first use. */
export class ConnectedConsole {
  readonly session: Session;
  readonly interpreter: Interpreter;
  /** False if the start-up file failed. */
  isSetUp = true;

  constructor(connector: Connector, output: Output, settings: ConsoleSettings) {
    const { capabilities, startupFile, writesToTerminal, stops } = connector;
    const noPipelining = writesToTerminal || stops !== undefined;
    const { keepGoing, adaptCommands = (same) => same } = settings;
    const own = connector.commands ?? [];
    const all = [
      ...[...commands, ...liveCommands].filter(({ name }) => !own.some((command) => command.name === name)),
      ...own,
    ];
    prepareParser();
    const session = new Session(settings.connect, output, settings.changes);
    session.timeoutMs = settings.timeout;
    session.strict = settings.strict;
    session.display.settings.sql = settings.echoSql ? 'on' : 'off';
    session.afterConnect = async () => {
      settings.onConnect?.();
      session.declarations.finders.clear();
      const stubs = session.declarations.stubs.splice(0);
      const interpreter = new Interpreter(session, output, capabilities, all, { noPipelining });
      if (startupFile) this.isSetUp = await runStartupFile(interpreter, startupFile);
      await restoreNames(interpreter);
      await stops?.arm(this.interpreter);
      await restoreStubs(interpreter, stubs);
    };
    this.session = session;
    this.interpreter = new Interpreter(session, output, capabilities, adaptCommands(all), { keepGoing, noPipelining });
  }
}

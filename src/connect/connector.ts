import type { Capabilities, Command, Context } from '../console/command.ts';
import { Notifications } from '../console/notifications.ts';
import type { Output } from '../console/output.ts';
import type { Banner } from '../console/prompt/banner.ts';
import { beginSession, type Connection } from '../protocol/connection.ts';
import type { SessionOptions } from '../protocol/messages.ts';

/** How a console reaches an app: by launching a sidecar, or through a socket, a command or the parent process. */
export interface Connector {
  connect(): Promise<Connection>;
  /** Does the slow part of `connect` ahead of time, and runs none of the app. */
  build?(): Promise<unknown>;
  capabilities: Capabilities;
  sessionOptions?: SessionOptions;
  /** The app's output bypasses the console, so it stays in order only if statements are not pipelined. */
  writesToTerminal?: boolean;
  /** Those that it has besides the usual ones, or in their place. */
  commands?: Command[];
  banner?: Banner;
  /** The script to run on each connection, if it exists. */
  startupFile?: string;
  /** For an app that can stop. Its statements are not pipelined, since the next may be meant for the stop. */
  stops?: {
    /** Sets the breakpoints, once the start-up file has run. */
    arm(context: Context): Promise<void>;
    isStopped(): boolean;
    /** Lets a stop that a script has left run on, and says whether what was parked succeeded. */
    finish(context: Context): Promise<boolean>;
  };
  /** The key of the prompt's history file, and the prompt's label. */
  identify(connection: Connection): { project: string; label: string };
}

/** Connects, and asks for the session's rights before anything runs. */
export async function openConnection(connector: Connector, asked: SessionOptions, output: Output): Promise<Connection> {
  const connection = await connector.connect();
  await beginSession(connection, { ...connector.sessionOptions, ...asked }, (notification) =>
    new Notifications(output).show(notification),
  );
  connection.showNotes?.();
  return connection;
}

/** What a session may do, in a word. It is undefined for an ordinary local console. */
export function modeOf({ hello }: Connection, { readOnly, readOnlySql, sandbox }: SessionOptions): string | undefined {
  if (hello.readOnly || readOnly) return 'read-only';
  if (readOnlySql) return 'read-only SQL';
  return sandbox ? 'sandbox' : hello.live ? 'writable' : undefined;
}

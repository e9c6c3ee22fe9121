import type { Capabilities, Command, Context } from '../console/command.ts';
import type { Banner } from '../console/prompt/banner.ts';
import type { Follower } from '../dev/follower.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Catalog, SessionOptions } from '../protocol/messages.ts';

/** How a console reaches an app: by launching a sidecar, or through a socket, a command or the parent process. */
export interface Connector {
  connect(): Promise<Connection>;
  /**
   * Starts a program that runs by itself, and whose processes connect on their own. Each process must pass `begin` before
   * it runs. `connect` then only returns the process that is stopped.
   */
  run?(begin: (connection: Connection) => Promise<unknown>): void;
  /** Does the slow part of `connect` ahead of time, and runs none of the app. */
  build?(): Promise<unknown>;
  capabilities: Capabilities;
  /** These overrule what the console's own options ask of the host. */
  sessionOptions?: SessionOptions;
  /** For a console of a development server. `connect` then only returns the process that the server has started. */
  follower?: Follower;
  /** The app's output bypasses the console, so it stays in order only if statements are not pipelined. */
  writesToTerminal?: boolean;
  /** The app has been booted beside wherever it really runs. */
  isCopyOfService?: boolean;
  /** Adds to the usual commands, or replaces some. */
  commands?(usual: Command[]): Command[];
  banner?: Banner;
  /** The names in scope that someone is likeliest to want, the likeliest first. */
  importantNames?(catalog: Catalog): string[];
  /** The script to run on each connection, if that file exists. */
  startupFile?: string;
  /** For an app that can stop. Statements are then not pipelined, since the next line may be meant for the stop. */
  stops?: {
    mayStop(): boolean;
    /** Sets the breakpoints, once the start-up file has run. */
    arm(context: Context): Promise<void>;
    isStopped(): boolean;
    /** Resumes the stop at which a script has ended, and says whether the parked statement succeeded. */
    finish(context: Context): Promise<boolean>;
  };
  /** The key of the prompt's history file, and the prompt's label. */
  identify(connection: Connection): { project: string; label: string };
}

/** Starts to connect at once, so that the app starts while the caller loads the parser. */
export function connectingNow(connector: Connector): Connector {
  if (connector.follower) return connector;
  let first: Promise<Connection> | undefined = connector.connect();
  first.catch(() => {}); // the first call of connect reports it
  return {
    ...connector,
    connect() {
      const connection = first ?? connector.connect();
      first = undefined;
      return connection;
    },
  };
}

/** For an app that is not to be started again once it has gone. */
export function connectingOnce(connector: Connector): Connector {
  let first: Connection | undefined;
  return {
    ...connector,
    async connect() {
      if (first) throw await first.explainLoss();
      first = await connector.connect();
      return first;
    },
  };
}

/** What a session may do, in a word. It is undefined for an ordinary local console. */
export function modeOf(
  { hello }: Connection,
  { readOnly, readOnlySql, sandbox, atomic }: SessionOptions,
): string | undefined {
  if (hello.readOnly || readOnly) return 'read-only';
  if (readOnlySql) return 'read-only SQL';
  if (atomic) return 'atomic';
  return sandbox ? 'sandbox' : hello.live ? 'writable' : undefined;
}

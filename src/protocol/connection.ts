import { Failure } from '../language/diagnostic.ts';
import { type Client, ConnectionLost } from './client.ts';
import type { Hello, Notification, SessionOptions, View } from './messages.ts';

/** A connection to a host that has sent its hello, over any transport. */
export interface Connection {
  client: Client;
  hello: Hello;
  /** Shows a statement's result after what the app printed during it, and before what it prints next. */
  afterOutput(showResult: () => void): Promise<void>;
  /** The console has started the host, so what it prints is passed on as it is. */
  isLocal?: boolean;
  /** Shows the sandbox's notes that are waiting, which do not come through the client. */
  showNotes?(): void;
  /** Once the client has closed, says why. */
  explainLoss(): Promise<Failure>;
  close(): Promise<void>;
}

/** Where what the app prints should go. */
export type AppOutput = (stream: 'stdout' | 'stderr', data: Buffer) => void;

/** How long a host has to finish, including any rollback, after the console closes. */
const shutdownGraceMs = 5000;

/** A connection to a host whose own output does not pass through the console. */
export async function directConnection(client: Client, explainLoss: () => Promise<Failure>): Promise<Connection> {
  const close = async (): Promise<void> => {
    const timeoutTimer = setTimeout(() => client.close(), shutdownGraceMs);
    client.end();
    await client.closed;
    clearTimeout(timeoutTimer);
    client.close();
  };
  try {
    return { client, hello: await client.hello, explainLoss, afterOutput: async (showResult) => showResult(), close };
  } catch (error) {
    client.close();
    throw error instanceof ConnectionLost ? await explainLoss() : error;
  }
}

/** Sends the session's options, and closes the connection if the host refuses them. */
export async function beginSession(
  connection: Connection,
  options: SessionOptions,
  onNotification: (notification: Notification) => void,
): Promise<Connection> {
  if (!Object.values(options).some(Boolean) && options.maxRows === undefined) return connection;
  try {
    if (options.maskByName) checkMaskingSupported(connection);
    if (options.maxRows !== undefined || options.atomic) checkChangesSupported(connection);
    const { fault } = await connection.client.request('begin', options, onNotification);
    if (fault) throw new Failure(fault.message);
    return connection;
  } catch (error) {
    const failure = error instanceof ConnectionLost ? await connection.explainLoss() : error;
    await connection.close();
    throw failure;
  }
}

const refreshHint = 'run instructor init in the app to refresh internal/instructor, then build it again';

/** An older host takes a newer kind of statement for a malformed one. */
export function explainRefusal({ hello }: Connection, error: Error): Error {
  return error.message.endsWith('is out of place') && !hello.features?.includes('statements')
    ? new Failure(`the app was built with instructor ${hello.version}, which lacks this syntax`, refreshHint)
    : error;
}

/** Fails if the host is too old for --data, which it would silently ignore. */
export function checkViewSupported({ hello }: Connection, view: View): View {
  if (view.data && !hello.features?.includes('data')) {
    throw new Failure(`the app was built with instructor ${hello.version}, which has no --data`, refreshHint);
  }
  return view;
}

export function checkSearchSupported({ hello }: Connection): void {
  if (!hello.features?.includes('how'))
    throw new Failure(`the app was built with instructor ${hello.version}, which lacks this command`, refreshHint);
}

function checkMaskingSupported({ hello }: Connection): void {
  if (!hello.live && !hello.features?.includes('maskByName'))
    throw new Failure(`the app was built with instructor ${hello.version}, which cannot mask its secrets`, refreshHint);
}

/** Fails unless the host has the patches for :sql and --echo-sql. */
export function checkSqlSupported({ hello }: Connection): void {
  if (hello.features?.includes('sql')) return;
  if (hello.live)
    throw new Failure(
      "a running service's queries cannot be seen or run",
      'its build is not patched for that; use instructor boot',
    );
  throw new Failure('this app has no database/sql or pgx, or was not built by instructor');
}

/** Fails unless the host can count changes, for :changes and --max-rows. */
export function checkChangesSupported(connection: Connection): void {
  const { features, version } = connection.hello;
  checkSqlSupported(connection);
  if (!features?.includes('changes'))
    throw new Failure(`the app was built with instructor ${version}, which cannot count changes`, 'build it again');
}

/** Fails unless the app's functions have hooks, for live edits, stubs and traces. */
export function checkHooksSupported({ hello }: Connection): void {
  if (hello.features?.includes('hooks')) return;
  throw new Failure(
    `this is for a local console: ${hello.live ? 'a running service' : 'a sidecar that was built apart'} has no hooks in its functions`,
    'use instructor or instructor boot, where the source is',
  );
}

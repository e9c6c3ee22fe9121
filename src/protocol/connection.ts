import { Failure } from '../language/diagnostic.ts';
import { type Client, ConnectionLost } from './client.ts';
import type { Hello, SessionOptions, View } from './messages.ts';

/** A host that has said hello, however it was reached. */
export interface Connection {
  client: Client;
  hello: Hello;
  /** Shows a statement's result after what the app printed during it, and before what it prints next. */
  afterOutput(showResult: () => void): Promise<void>;
  /** Once the client has closed, says why. */
  explainLoss(): Promise<Failure>;
  close(): Promise<void>;
}

/** Where what the app prints should go. */
export type AppOutput = (stream: 'stdout' | 'stderr', data: Buffer) => void;

/** How long a host has to finish, which may mean rolling back, once the console has. */
const shutdownGraceMs = 5000;

/** A connection to a host whose own output does not pass through the console. */
export async function plainConnection(client: Client, explainLoss: () => Promise<Failure>): Promise<Connection> {
  const close = async (): Promise<void> => {
    const impatience = setTimeout(() => client.close(), shutdownGraceMs);
    client.end();
    await client.closed;
    clearTimeout(impatience);
    client.close();
  };
  try {
    return { client, hello: await client.hello, explainLoss, afterOutput: async (showResult) => showResult(), close };
  } catch (error) {
    client.close();
    throw error instanceof ConnectionLost ? await explainLoss() : error;
  }
}

/** Asks for a session's terms, and closes the connection unless they are granted. */
export async function begin(connection: Connection, wishes: SessionOptions): Promise<Connection> {
  if (!Object.values(wishes).some(Boolean)) return connection;
  try {
    const { fault } = await connection.client.request('begin', wishes);
    if (fault) throw new Failure(fault.message);
    return connection;
  } catch (error) {
    const failure = error instanceof ConnectionLost ? await connection.explainLoss() : error;
    await connection.close();
    throw failure;
  }
}

/** An older host would ignore a wish for data, and answer with plain JSON. */
export function checkView({ hello }: Connection, view: View): View {
  if (view.data && !hello.features?.includes('data')) {
    throw new Failure(
      `the app was built with instructor ${hello.version}, which has no --data`,
      'run instructor init in the app to refresh internal/instructor, then build it again',
    );
  }
  return view;
}

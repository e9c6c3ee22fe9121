import type { Failure } from '../language/diagnostic.ts';
import { type Client, ConnectionLost } from './client.ts';
import type { Hello } from './messages.ts';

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

/** A connection to a host whose own output does not pass through the console. */
export async function plainConnection(client: Client, explainLoss: () => Promise<Failure>): Promise<Connection> {
  try {
    const hello = await client.hello;
    return {
      client,
      hello,
      explainLoss,
      afterOutput: async (showResult) => showResult(),
      close: async () => client.close(),
    };
  } catch (error) {
    client.close();
    throw error instanceof ConnectionLost ? await explainLoss() : error;
  }
}

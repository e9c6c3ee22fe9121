// The console's half of keeping the app's ports open, and of having requests wait. go-host/link/dev has the other half.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

const [goAhead, wait] = ['g', 'w'];

/** Two connected sockets that read nothing until they are resumed. Node has no socketpair, so this needs a path. */
async function socketPair(path: string): Promise<[Socket, Socket]> {
  const server = createServer({ pauseOnConnect: true }).listen(path);
  await once(server, 'listening');
  const first = connect(path).pause();
  const [[second]] = await Promise.all([once(server, 'connection') as Promise<[Socket]>, once(first, 'connect')]);
  server.close();
  return [first.on('error', () => {}), second.on('error', () => {})];
}

export class Ports {
  /** The app sends its sockets into this pair, where they stay open until its next process takes them out. */
  private mailbox: [Socket, Socket] | undefined;
  private gate: Socket[] = [];

  /** `pendingWork` returns nothing if every save has taken effect, and otherwise a promise for that. */
  constructor(
    private readonly pairPath: string,
    private readonly pendingWork: () => Promise<unknown> | undefined,
  ) {}

  /** The sockets that the app's next process must be started with. */
  async forNextProcess(): Promise<Socket[]> {
    this.mailbox ??= await socketPair(this.pairPath);
    for (const socket of this.gate) socket.destroy();
    const [own, apps] = await socketPair(this.pairPath);
    this.gate = [own, apps];
    // The event of a save may have come in the same turn of the event loop as the question, and must be seen first.
    own.on('data', () => setImmediate(() => this.answer(own))).resume();
    return [apps, ...this.mailbox];
  }

  close(): void {
    for (const socket of [...this.gate, ...(this.mailbox ?? [])]) socket.destroy();
  }

  private async answer(gate: Socket): Promise<void> {
    const pending = this.pendingWork();
    if (pending) {
      gate.write(wait);
      await pending;
    }
    gate.write(goAhead);
  }
}

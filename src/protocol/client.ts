import type { Readable, Writable } from 'node:stream';
import { Failure } from '../language/diagnostic.ts';
import {
  type Halt,
  type Hello,
  type HostMessage,
  type Method,
  maxMessageBytes,
  type Notification,
  type Params,
  protocolVersion,
  type Result,
} from './messages.ts';

/** What every request fails with once the other end has gone. */
export class ConnectionLost extends Error {}

interface Pending {
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
  onNotification?: (aside: Notification) => void;
}

/** The console's end of the protocol. The host answers requests in the order they were sent. */
export class Client {
  /** The host's first message. It fails if that never comes or cannot be worked with. */
  readonly hello: Promise<Hello>;
  readonly closed: Promise<void>;
  /** Receives what comes while no request wants it. */
  onNotification: (aside: Notification) => void = () => {};
  onStop: (halt: Halt) => void = () => {};
  /** The method that the host last called in order to print the result that it has not yet sent. */
  printingWith: string | undefined;

  private readonly pending = new Map<number, Pending>();
  private nextId = 1;
  private lost: ConnectionLost | undefined;
  private greet: (hello: Hello) => void = () => {};
  private partial = '';
  private unsent = '';

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
  ) {
    this.closed = new Promise((resolve) => {
      const close = (): void => {
        this.lost ??= new ConnectionLost();
        for (const request of this.pending.values()) request.reject(this.lost);
        this.pending.clear();
        resolve();
      };
      input.on('end', close).on('close', close).on('error', close);
      output.on('error', () => {}); // the input ends too, after what can still be read
    });
    this.hello = new Promise<Hello>((resolve, reject) => {
      this.greet = resolve;
      this.closed.then(() => reject(this.lost));
    }).then(checkHello);
    input.setEncoding('utf8').on('data', (text: string) => this.receive(text));
  }

  request<M extends Method>(
    method: M,
    params: Params<M>,
    onNotification?: (aside: Notification) => void,
  ): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      if (this.lost) return reject(this.lost);
      const id = this.nextId++;
      this.pending.set(id, { resolve: resolve as Pending['resolve'], reject, onNotification });
      this.send({ id, method, params });
    });
  }

  /** Cancels every request that has been sent and not answered. */
  interrupt(): void {
    this.send({ method: 'interrupt' });
  }

  /** Tells the host that no more will come. */
  end(): void {
    this.output.end();
  }

  close(): void {
    this.output.destroy();
    this.input.destroy();
  }

  /** Requests made together go out in one write. */
  private send(message: object): void {
    if (this.unsent === '') {
      queueMicrotask(() => {
        this.output.write(this.unsent);
        this.unsent = '';
      });
    }
    this.unsent += `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`;
  }

  private receive(text: string): void {
    const lines = text.split('\n');
    lines[0] = this.partial + lines[0];
    this.partial = lines.pop() ?? '';
    for (const line of lines) {
      const message = decode(line);
      if (message) this.dispatch(message);
    }
    if (this.partial.length > maxMessageBytes) this.input.destroy();
  }

  private dispatch(message: HostMessage): void {
    if (message.method === 'hello') {
      this.greet(message.params);
    } else if (message.method === 'stopped') {
      this.onStop(message.params);
    } else if (message.method === 'calling') {
      this.printingWith = message.params.name;
    } else if (message.method === 'note' || message.method === 'output') {
      const [running] = this.pending.values();
      (running?.onNotification ?? this.onNotification)(message);
    } else if (message.id !== undefined) {
      this.printingWith = undefined;
      // A request that the host could not read is answered with no id.
      const [oldest = 0] = this.pending.keys();
      const request = this.pending.get(message.id ?? oldest);
      this.pending.delete(message.id ?? oldest);
      if (message.error) request?.reject(new Failure(`the host refused a request: ${message.error.message}`));
      else request?.resolve(message.result);
    }
  }
}

/** Anything that is not a message, such as a login banner, is passed over. */
function decode(line: string): HostMessage | undefined {
  const start = line.indexOf('{"jsonrpc":"2.0"');
  try {
    return start < 0 ? undefined : (JSON.parse(line.slice(start)) as HostMessage);
  } catch {
    return undefined;
  }
}

function checkHello(hello: Hello): Hello {
  if (hello.protocol !== protocolVersion) {
    throw new Failure(
      `the app speaks protocol ${hello.protocol} (instructor ${hello.version}), and this console speaks protocol ${protocolVersion}`,
      hello.protocol > protocolVersion
        ? `install instructor ${hello.version} or later here`
        : 'run instructor init in the app to refresh internal/instructor, then build it again',
    );
  }
  if (hello.problem) throw new Failure(hello.problem);
  return hello;
}

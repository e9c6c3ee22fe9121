import type { Readable, Writable } from 'node:stream';
import { Failure } from '../language/diagnostic.ts';
import {
  type ClientNotification,
  type Hello,
  type HostMessage,
  type Method,
  maxMessageBytes,
  type Notification,
  type Params,
  protocolVersion,
  type Result,
  type StopEvent,
} from './messages.ts';
import type { NeedMessage, Supplier } from './on-demand.ts';
import type { RecordingMessage } from './requests.ts';
import type { LogEvent } from './stops.ts';

/** Every request is rejected with this once the host has disconnected. */
export class ConnectionLost extends Error {}

type ClientMessage = { id: number; method: Method; params: unknown } | ({ id?: undefined } & ClientNotification);

interface Pending {
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
  onNotification?: (notification: Notification) => void;
}

/** The console's end of the protocol. The host answers requests in the order they were sent. */
export class Client {
  /** The host's first message. Rejects if the connection closes first or the host is incompatible. */
  readonly hello: Promise<Hello>;
  readonly closed: Promise<void>;
  /** Receives the notifications that no pending request handles. */
  onNotification: (notification: Notification) => void = () => {};
  onStop: (stopEvent: StopEvent) => void = () => {};
  onLog: (logEvent: LogEvent) => void = () => {};
  onRecording: (message: RecordingMessage) => void = () => {};
  supplier: Supplier = async () => ({ error: 'this console cannot compile' });
  /** The method, such as String, that the host is calling to print the current result. Used to explain a crash. */
  printingWith: string | undefined;

  private readonly pending = new Map<number, Pending>();
  private readonly supplying = new Map<number, AbortController>();
  private nextId = 1;
  private lost: ConnectionLost | undefined;
  private resolveHello: (hello: Hello) => void = () => {};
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
        for (const controller of this.supplying.values()) controller.abort();
        resolve();
      };
      input.on('end', close).on('close', close).on('error', close);
      output.on('error', () => {}); // the input will end too, once all of it has been read
    });
    this.hello = new Promise<Hello>((resolve, reject) => {
      this.resolveHello = resolve;
      this.closed.then(() => reject(this.lost));
    }).then(checkHello);
    input.setEncoding('utf8').on('data', (text: string) => this.receive(text));
  }

  request<M extends Method>(
    method: M,
    params: Params<M>,
    onNotification?: (notification: Notification) => void,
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

  flushRequests(earlier: number): void {
    this.send({ method: 'boot.flushRequests', params: { earlier } });
  }

  /** Tells the host that there will be no more requests. */
  end(): void {
    this.output.end();
  }

  close(): void {
    this.output.destroy();
    this.input.destroy();
  }

  /** Requests made together go out in one write. */
  private send({ id, method, params }: ClientMessage): void {
    if (this.unsent === '') {
      queueMicrotask(() => {
        this.output.write(this.unsent);
        this.unsent = '';
      });
    }
    this.unsent += `${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`;
  }

  private async supply(request: NeedMessage): Promise<void> {
    const controller = new AbortController();
    this.supplying.set(request.id, controller);
    const supply = await this.supplier(request, controller.signal).catch((error: Error) => ({ error: error.message }));
    this.supplying.delete(request.id);
    this.send({ method: 'supply', params: { id: request.id, supply } });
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
      this.resolveHello(message.params);
    } else if (message.method === 'stopped') {
      this.onStop(message.params);
    } else if (message.method === 'logged') {
      this.onLog(message.params);
    } else if (message.method === 'boot.request' || message.method === 'boot.requestsFlushed') {
      this.onRecording(message);
    } else if (message.method === 'need') {
      this.supply(message.params);
    } else if (message.method === 'cancelNeed') {
      this.supplying.get(message.params.id)?.abort();
    } else if (message.method === 'calling') {
      this.printingWith = message.params.name;
    } else if (message.id === undefined) {
      const [running] = this.pending.values();
      (running?.onNotification ?? this.onNotification)(message);
    } else {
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

/** Ignores anything that is not a message, such as an ssh login banner. */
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

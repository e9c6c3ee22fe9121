import type { Client } from '../protocol/client.ts';
import type { RecordedRequest } from '../protocol/requests.ts';
import { type ListedRequest, masked } from '../render/requests.ts';

// go-host/link/http/requests has the same limits, for what it has yet to report.
export const maxRequests = 200;
const maxBytes = 64 << 20;
/** A process that is suspended, or very busy, holds up a command no longer than this. */
const flushTimeoutMs = 2000;

/** The app's recent requests. A console that has joined a development server gets them from the server. */
export interface RecentRequests {
  /** The oldest comes first. */
  listRequests(): Promise<ListedRequest[]>;
  getRequest(number: number): Promise<RecordedRequest | undefined>;
}

interface Entry {
  request: RecordedRequest;
  bytes: number;
  /** Masking reads the bodies, so it is done once, and only when someone looks. */
  listed?: ListedRequest;
}

function listedOf(entry: Entry): ListedRequest {
  if (entry.listed) return entry.listed;
  const { headers, body, responseHeaders, response, ...listed } = masked(entry.request);
  entry.listed = listed;
  return listed;
}

/** Keeps the requests that the app's processes report, in memory only. */
export class RequestLog implements RecentRequests {
  /** Called once for each request that ends with a 5xx or a panic. */
  onServerError: (listed: () => ListedRequest) => void = () => {};

  private readonly entries = new Map<number, Entry>();
  private bytes = 0;
  private lastNumber = 0;
  private flushProcess: () => Promise<void> = async () => {};

  /** Takes the reports of a process that has just started. */
  follow(client: Client): void {
    const earlier = this.lastNumber;
    const waiting = new Map<number, () => void>();
    let [flushes, isOpen] = [0, true];
    client.onRecording = ({ method, params }) => {
      if (method === 'boot.request') this.add(params);
      else for (const [count, resolve] of waiting) if (count <= params.count) resolve();
    };
    client.closed.then(() => {
      isOpen = false;
      for (const resolve of waiting.values()) resolve();
      for (const { request } of [...this.entries.values()])
        if (request.isRunning) this.add({ ...request, isRunning: false });
    });
    this.flushProcess = async () => {
      if (!isOpen) return;
      const count = ++flushes;
      client.flushRequests(earlier);
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        waiting.set(count, resolve);
        timer = setTimeout(resolve, flushTimeoutMs);
      });
      clearTimeout(timer);
      waiting.delete(count);
    };
    this.flushProcess(); // the process reports nothing until it knows where its numbers start
  }

  /** Returns once the list has all that the process has served so far. */
  flush(): Promise<void> {
    return this.flushProcess();
  }

  async listRequests(): Promise<ListedRequest[]> {
    await this.flush();
    return [...this.entries.values()].map(listedOf).sort((a, b) => a.number - b.number);
  }

  async getRequest(number: number): Promise<RecordedRequest | undefined> {
    await this.flush();
    return this.entries.get(number)?.request;
  }

  add(request: RecordedRequest): void {
    const { number, isRunning, panic, status = 0, body = '', responseStart = '', target, headers } = request;
    const known = this.entries.get(number);
    const bytes = Buffer.byteLength(body + responseStart, 'base64') + JSON.stringify([target, headers]).length;
    const entry = { request, bytes };
    this.entries.set(number, entry);
    this.bytes += bytes - (known?.bytes ?? 0);
    this.lastNumber = Math.max(this.lastNumber, number);
    while (this.entries.size > maxRequests || this.bytes > maxBytes) {
      const oldest = Math.min(...this.entries.keys());
      this.bytes -= this.entries.get(oldest)?.bytes ?? 0;
      this.entries.delete(oldest);
    }
    const hasJustEnded = !isRunning && (!known || known.request.isRunning);
    if (hasJustEnded && (panic || status >= 500)) this.onServerError(() => listedOf(entry));
  }
}

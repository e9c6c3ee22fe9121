// What go-host/link/http adds to the protocol. Both ends come from one release, so these messages may change.
import type { StackFrame } from '../language/diagnostic.ts';

export type HttpHeaders = Record<string, string[]>;

/** An HTTP request that the app has served, or is serving. Its credentials are not masked. */
export interface RecordedRequest {
  number: number;
  method: string;
  /** The path and the query, as the client sent them. */
  target: string;
  host: string;
  protocol: string;
  /** The port that the app asked for. */
  port?: number;
  headers?: HttpHeaders;
  /** In base64. */
  body?: string;
  /** Why `body` is not the whole body. */
  missing?: 'unread' | 'too large' | 'no room';
  /** In milliseconds since 1970. */
  startedAt: number;

  isRunning?: boolean;
  ms: number;
  status?: number;
  /** The handler has taken the connection over, as for a WebSocket. */
  isHijacked?: boolean;
  responseHeaders?: HttpHeaders;
  /** In base64. */
  responseStart?: string;
  queries: number;

  panic?: { message: string; frames?: StackFrame[] };
  /** The last query that failed before the status was written. */
  failedQuery?: { sql: string; args?: string[]; message: string; frames?: StackFrame[] };
  /** The calls that wrote a status of 500 or more, innermost first. */
  answeredBy?: StackFrame[];
}

/** Only the console that has started the process gets these. A request is reported again when it changes. */
export type RecordingMessage =
  { method: 'boot.request'; params: RecordedRequest } | { method: 'boot.requestsFlushed'; params: { count: number } };

/** Asks for all that has not been reported. The process numbers its requests from `earlier` + 1. */
export interface FlushRequests {
  method: 'boot.flushRequests';
  params: { earlier: number };
}

export interface Route {
  /** Absent for any method. */
  method?: string;
  pattern: string;
  /** The handler, and then each handler that it wraps. `file` is empty where the runtime knows no place. */
  functions: StackFrame[];
}

export interface Router {
  kind: string;
  /** Absent for a router that was found in scope, and not behind a server. */
  port?: number;
  routes: Route[];
}

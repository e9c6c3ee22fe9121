import type { StackFrame } from '../language/diagnostic.ts';
import type { HttpHeaders, Router } from './requests.ts';

// What go-host/link/boot adds to the protocol. Both ends come from one release, so these messages may change.

export interface GoroutineTrace {
  id: number;
  /** As in a stack trace: `running`, `chan receive`, `IO wait`. */
  state?: string;
  /** Innermost first. */
  frames?: StackFrame[];
}

export interface Listener {
  network: 'tcp' | 'udp';
  /**
   * The address that the app asked for, and the address that it got. They are the same if the listener could not be
   * moved.
   */
  wanted: string;
  address: string;
  /** A server of net/http's accepts on it. */
  isHttp?: boolean;
}

/** How the app was about to die before it served. The goroutine is held, until boot.release. */
export interface Ending {
  kind: 'exit' | 'panic';
  /** The panic's value, or the error that main gave up on. */
  reason?: string;
  /** The app's own calls where start-up went wrong, innermost first. */
  frames: (StackFrame & { package: string })[];
  /** Some of those calls have returned since, and their deferred calls have run. */
  hasReturned?: boolean;
}

export interface BootStatus {
  /** A goroutine has reached the place of --until. */
  isHeld: boolean;
  ending?: Ending;
  goroutines: GoroutineTrace[];
  listeners: Listener[];
}

export interface BootValue {
  /** A global is a variable of package main. A variable of another package keeps its qualified name. */
  kind: 'local' | 'global' | 'package' | 'exposed' | 'result' | 'service';
  /** A variable's name, a result's type as its constructor declares it, or a gRPC service's full name. */
  name: string;
  /** The function that has the variable, or returned the value. */
  function: string;
  /** The type of the value. For an interface, it is the type of what the interface holds. */
  type: string;
  /** The index of the first value in the list that holds the same thing. */
  same: number;
  /** A service, or one store of many that a constructor made. It gets only a name that nothing else has. */
  isExtra?: boolean;
  /** A result that the app no longer holds. */
  isDropped?: boolean;
}

export interface HttpRequest {
  method: string;
  path: string;
  headers: [name: string, value: string][];
  body: string;
}

export interface OutgoingRequest extends HttpRequest {
  /** In base64. */
  body: string;
  /** The values from a recorded request that the host must mask from now on. */
  credentials: string[];
  /** Leaves out the headers that Go's client would add. */
  isExact: boolean;
}

/** A Set-Cookie header that a request to a path has received. */
export interface KeptCookie {
  path: string;
  header: string;
}

export interface HttpResponse {
  host: string;
  status: string;
  statusCode: number;
  headers: HttpHeaders;
  /** In base64. */
  body: string;
  cookies?: KeptCookie[];
}

export interface BootRequests {
  'boot.status': { params: Record<string, never>; result: BootStatus };
  /** An unfinished start-up is kept from ending the process. `taken` has the names that package main declares. */
  'boot.values': { params: { isUnfinished: boolean }; result: { values: BootValue[]; taken: string[] } };
  'boot.release': { params: Record<string, never>; result: Record<string, never> };
  'boot.open': { params: { names: string[] }; result: Record<string, never> };
  'boot.routes': { params: Record<string, never>; result: Router[] };
}

export interface BootActions {
  request: {
    params: OutgoingRequest & { servers: { address: string; host: string }[]; cookies: KeptCookie[] };
    report: HttpResponse;
  };
}

import type { StackFrame } from '../language/diagnostic.ts';

// What go-host/link/boot adds to the protocol. Both ends come from one release, so it may change.

export interface GoroutineTrace {
  id: number;
  /** As in a stack trace: `running`, `chan receive`, `IO wait`. */
  state?: string;
  /** Innermost first. */
  frames?: StackFrame[];
}

export interface Listener {
  network: 'tcp' | 'udp';
  /** The address that the app asked for, and the one that it has. They are the same if it could not be moved. */
  wanted: string;
  address: string;
}

export interface BootStatus {
  /** A goroutine has reached the place of --until. */
  isHeld: boolean;
  goroutines: GoroutineTrace[];
  listeners: Listener[];
}

export interface BootValue {
  /** A global is a variable of package main. One of another package has a qualified name, and needs no other. */
  kind: 'local' | 'global' | 'package' | 'exposed' | 'result';
  /** A variable's name, or a result's type as its constructor declares it. */
  name: string;
  /** The function that has the variable, or returned the value. */
  function: string;
  /** The type of what it holds. */
  type: string;
  /** The index of the first value in the list that holds the same thing. */
  same: number;
}

export interface HttpRequest {
  method: string;
  path: string;
  headers: [name: string, value: string][];
  body: string;
}

export interface HttpResponse {
  host: string;
  status: string;
  statusCode: number;
  headers: Record<string, string[]>;
  /** In base64. */
  body: string;
}

export interface BootRequests {
  'boot.status': { params: Record<string, never>; result: BootStatus };
  'boot.values': { params: Record<string, never>; result: BootValue[] };
  'boot.open': { params: { names: string[] }; result: Record<string, never> };
}

export interface BootActions {
  request: { params: HttpRequest & { servers: { address: string; host: string }[] }; report: HttpResponse };
}

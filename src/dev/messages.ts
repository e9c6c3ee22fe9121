// What a development server and its consoles ask of one another. The server's own console makes these calls directly,
// and one that has joined makes them over a socket. Both ends are of one release, so they may change.
import type { Wiring } from '../boot/app.ts';
import type { RecentRequests } from '../boot/request-log.ts';
import type { Selection } from '../build/plan.ts';
import type { StreamName } from '../console/output.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import type { PreparedStops, WantedStops } from '../live/stops.ts';
import type { LoadRequest, LoadResult, NeedMessage } from '../protocol/on-demand.ts';

/** The flags that hold for the whole process, and so for every console. */
export interface ProcessRules {
  sandbox?: boolean;
  readOnly?: boolean;
  readOnlySql?: boolean;
  offline?: boolean;
  maxRows?: number;
}

/** How a server was started. */
export interface ServerInfo {
  version: string;
  /** The main package that was named, or else the directory in which the server was started. */
  name: string;
  rules: ProcessRules;
  selection: Selection;
  startupFile?: string;
}

/** A process of the app that has started. */
export interface ProcessInfo {
  /** It counts the server's starts. */
  number: number;
  /** Where it serves the consoles that have joined. */
  socket: string;
  wiring: Wiring;
  stops?: StopsSpec;
}

export interface ServerState {
  /** It is empty when the server is idle. */
  activity: string;
  /** Why the app lacks some of what is saved, or is not running. */
  problems: Diagnostic[];
}

export interface ServerCalls {
  /** Waits until every save has taken effect, and returns why some save could not. */
  catchUp(): Promise<Diagnostic[]>;
  /** Builds and restarts the app, and returns as `catchUp` does. */
  restart(): Promise<Diagnostic[]>;
  /** Says why a process has ended, if it has crashed. */
  explainLoss(process: number): Promise<Diagnostic[]>;
  /** Makes some functions able to stop, in place of those that this console has asked for before. */
  prepareStops(wanted: WantedStops): Promise<PreparedStops>;
}

export interface ConsoleCalls {
  /** The console saves its work. The server waits for that. */
  appWillStop(): Promise<void>;
  /**
   * The console connects and restores its work. Requests wait for that, so that none
   * gets past a stub.
   */
  appStarted(process: ProcessInfo): Promise<'ready' | 'not connected' | 'lost a stub'>;
  /** The console moves its breakpoints to the edited code. Requests wait for that too. */
  appPatched(): Promise<void>;
  setState(state: ServerState): void;
}

export interface JoinedServerCalls extends ServerCalls, RecentRequests {
  describe(): ServerInfo;
  /** From now on the server makes its calls to this console. */
  join(): void;
  supply(need: NeedMessage<LoadRequest>): Promise<LoadResult>;
}

export interface JoinedConsoleCalls extends ConsoleCalls {
  /** The server's own notes and errors. */
  show(diagnostics: Diagnostic[]): void;
  /** What the app prints, in base64. */
  log(stream: StreamName, data: string): void;
}

// What a development server needs of the app. src/connect/dev.ts provides it, from boot's parts.
import type { FunctionPlace } from '../instrument/outline.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import type { PreparedStops, WantedStops } from '../live/stops.ts';
import type { ProcessInfo } from './messages.ts';

export interface AppProcess {
  info: ProcessInfo;
  /** Resolves if the process ends by itself, with the reason. */
  crashed: Promise<Diagnostic[]>;
  /** Applies the saved edits, and returns the notes on them. It throws NeedsRebuild if they need a restart. */
  patch(): Promise<Diagnostic[]>;
  prepareStops(owner: unknown, wanted: WantedStops): Promise<PreparedStops>;
  stop(): Promise<void>;
}

/** Starts a build of the app. The signal kills the process. */
export type Start = (kill: AbortSignal) => Promise<AppProcess>;

export interface App {
  build(cancel: AbortSignal): Promise<Start>;
  /** Has later builds compile a function with stops. It returns false if they do so already. */
  compileWithStops(fn: FunctionPlace): boolean;
  /** Makes a start that is under way return now. It returns false if the app has not got as far as its main. */
  stopWaitingForStart(): boolean;
  /** Whether the app reads a file as it starts, so that a change needs a restart but no build. */
  readsAtStart(file: string): boolean;
}

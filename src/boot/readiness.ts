// When is an app wired and serving? Not when it first listens: a debug server or an early bind comes before that.
// It is when main waits, something accepts connections, and no goroutine has wiring ahead of it.
import { basename } from 'node:path';
import type { StackFrame } from '../language/diagnostic.ts';
import type { BootStatus, GoroutineTrace } from '../protocol/boot.ts';

/** Some lines of the app's source, by fileKey. call-graph.ts finds them. */
export interface LineFacts {
  beforeWiring: Record<string, number[]>;
  endless: Record<string, number[]>;
  /** Names that several functions have, which a hint must not offer. */
  sharedNames: string[];
}

/** Names a file in the same way with and without -trimpath. */
export const fileKey = (packagePath: string, file: string): string => `${packagePath} ${basename(file)}`;

/** A stack trace escapes the dots in the last element of a path. */
export function packageOf(frame: StackFrame): string {
  return decodeURIComponent(/^(?:[^[(]*\/)?[^./]*/.exec(frame.function)?.[0] ?? '');
}

/** How long each stage must last before the console opens. */
export const openAfterMs = {
  /** Main has wiring ahead of it, and is at work on it. */
  wiring: Number.POSITIVE_INFINITY,
  /** It looks unfinished, but might stay so for good. */
  unsure: 10_000,
  /** Main waits, and nothing accepts. */
  idle: 1500,
  /** It serves, but some goroutine is running, and may be about to start another server. */
  busy: 150,
  serving: 0,
} as const;

export type Stage = keyof typeof openAfterMs;

/** Calls of libraries that will return. */
const callsThatReturn =
  /^(database\/sql|os\/exec)\.|^net\/http\.\(\*(Client|Transport)\)|^net\.\(\*(Dialer|Resolver)\)|^go\.uber\.org\/fx\.\(\*App\)\.Start/;

const calls = ({ frames = [] }: GoroutineTrace, pattern: RegExp): boolean =>
  frames.some((frame) => pattern.test(frame.function));
export const isAccepting = (goroutine: GoroutineTrace): boolean =>
  calls(goroutine, /^internal\/poll\.\(\*FD\)\.(Accept|ReadFrom|ReadMsg)|^net\.\(\*netFD\)\.accept$/);
export const isHosts = (goroutine: GoroutineTrace): boolean =>
  calls(goroutine, /^instructor_host\/(internal\/serve|link\/boot\.Start|link\/dev\.\(\*gate)/);
const isRunning = ({ state = '' }: GoroutineTrace): boolean => /^(running|runnable)/.test(state);
const isParked = ({ state = '' }: GoroutineTrace): boolean =>
  /^(chan |select|semacquire|sync\.(WaitGroup|Cond))/.test(state);

const isAt = ({ frames = [] }: GoroutineTrace, which: Record<string, number[]>): boolean =>
  frames.some((frame) => which[fileKey(packageOf(frame), frame.file)]?.includes(frame.line));

export const hasWiringAhead = (goroutine: GoroutineTrace, lines: LineFacts): boolean =>
  !isAccepting(goroutine) && isAt(goroutine, lines.beforeWiring);

export function stageOf({ goroutines: all, listeners }: BootStatus, lines: LineFacts): Stage {
  const isWiring = (goroutine: GoroutineTrace): boolean => hasWiringAhead(goroutine, lines);
  const goroutines = all.filter((goroutine) => !isHosts(goroutine));
  const main = goroutines.find(({ id }) => id === 1);
  const whenUnsure = listeners.length > 0 ? 'unsure' : 'wiring';

  if (main && !isAccepting(main)) {
    if (calls(main, callsThatReturn) || isRunning(main)) return 'wiring';
    if (isWiring(main)) return isParked(main) ? whenUnsure : 'wiring';
    if (!isParked(main) && !isAt(main, lines.endless)) return whenUnsure;
  }
  if (goroutines.some(isWiring)) return 'unsure';
  if (!goroutines.some(isAccepting)) return 'idle';
  return goroutines.some(isRunning) ? 'busy' : 'serving';
}

import { positionOf } from '../instrument/locations.ts';
import { type Outline, type ResolvedSite, siteAt } from '../instrument/outline.ts';
import type { StackFrame } from '../language/diagnostic.ts';
import type { Thread } from '../protocol/stops.ts';
import { renderFrame } from '../render/diagnostic.ts';
import type { Page } from '../render/style.ts';
import { printableLine } from '../render/text.ts';
import type { Debugger } from './debugger.ts';

const isHostFrame = (frame: StackFrame): boolean =>
  /(^|\/)instructor(_host)?(\/(internal|link)\b|\.)/.test(frame.function);
const isRuntimeFrame = (frame: StackFrame): boolean =>
  /^(runtime\.|internal\/|panic$)|-range\d+$|\.(go|defer)wrap\d+$/.test(frame.function);

/** Whether a goroutine is the app's, and not one that serves the console. The host's frames may be anywhere but at its base. */
export function isAppGoroutine({ places, frames = [] }: Thread): boolean {
  const base = frames.findLast((frame) => !isRuntimeFrame(frame));
  return Boolean(places?.length) || (base !== undefined && !isHostFrame(base));
}

/** An instrumented call has a site and a number, and only such a call has variables. */
export type Call = { at: ResolvedSite; index: number } | { frame: StackFrame };

/** A goroutine's calls, innermost first. With `fromPanic`, they start where its panic began. */
export function stackOf(thread: Thread, outlines: Outline[], fromPanic = false): Call[] {
  const instrumented = thread.places?.flatMap((place) => siteAt(outlines, place)) ?? [];
  const { frames = [] } = thread;
  const start = fromPanic ? frames.findLastIndex((frame) => frame.function === 'panic') + 1 : 0;
  let next = 0;
  const calls: Call[] = [];
  let afterNumbered = 0;
  for (const frame of callsIn(frames.slice(start))) {
    const at = instrumented[next];
    if (at && isCallOf(frame, at)) afterNumbered = calls.push({ at, index: next++ });
    // Above a paused goroutine's first frame there may be those of a call that has just returned.
    else if (!isInterpreted(frame) && (next > 0 || !thread.isHeld || start > 0)) calls.push({ frame });
  }
  // Go leaves out the middle of a deep stack, so the outermost calls are matched from the other end.
  const unmatched = instrumented.slice(next).map((at, n) => ({ at, index: next + n }));
  const gap = afterNumbered || calls.length;
  for (let n = calls.length - 1; n >= gap; n--) {
    const [call, outermost] = [calls[n], unmatched.at(-1)];
    if (call && outermost && 'frame' in call && isCallOf(call.frame, outermost.at)) calls[n] = unmatched.pop() ?? call;
  }
  return calls.toSpliced(gap, 0, ...unmatched);
}

export function renderStack(thread: Thread, program: Pick<Debugger, 'outlines' | 'focus'>, page: Page): string[] {
  return stackOf(thread, program.outlines).map((call) => {
    if ('frame' in call) return page.style.faint(`      ${renderFrame(call.frame, page)}`);
    const { at, index } = call;
    const isFocus = thread.id === program.focus.goroutine && index === program.focus.index;
    return `${isFocus ? '=>' : '  '} #${index} ${printableLine(at.fn.name)} at ${printableLine(positionOf(at))}`;
  });
}

/** The evaluator has one such frame for each call that can stop. */
const isInterpreted = (frame: StackFrame): boolean => frame.function.endsWith('/internal/eval.(*frame).runWithStops');

function isCallOf(call: StackFrame, { place, fn }: ResolvedSite): boolean {
  if (place.version !== undefined) return isInterpreted(call);
  return place.file === call.file && (fn.sites[0]?.line ?? 0) <= call.line && call.line <= fn.endLine;
}

/** Leaves out the frames of the host and the runtime, and each compiled function in whose place the evaluator has run. */
function callsIn(frames: StackFrame[]): StackFrame[] {
  const lastOfHost = frames.findLastIndex(isHostFrame);
  const calls: StackFrame[] = [];
  let isReplaced = false;
  for (const [n, frame] of frames.entries()) {
    const last = calls.at(-1);
    if (frame.function.endsWith('/live/hook.(*Call).Replace')) isReplaced = last !== undefined && isInterpreted(last);
    else if (isInterpreted(frame)) calls.push(frame);
    else if (isHostFrame(frame) || isRuntimeFrame(frame) || (n < lastOfHost && frame.function.startsWith('reflect.')))
      continue;
    else if (isReplaced) isReplaced = false;
    else calls.push(frame);
  }
  return calls;
}

export function renderGoroutines(
  threads: Thread[],
  program: Pick<Debugger, 'outlines' | 'focus'>,
  page: Page,
): string[] {
  return threads
    .toSorted((a, b) => a.id - b.id)
    .flatMap((thread) => [
      page.style.strong(`Goroutine ${thread.id} (${thread.isHeld ? 'paused' : thread.state})`),
      ...renderStack(thread, program, page),
    ]);
}

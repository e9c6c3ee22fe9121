import { positionOf } from '../instrument/locations.ts';
import { type ResolvedSite, siteAt } from '../instrument/outline.ts';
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

/** Whether a goroutine is the app's, and not one that serves the console. */
export function isAppGoroutine({ places, frames = [] }: Thread): boolean {
  return Boolean(places?.length) || (!frames.some(isHostFrame) && !frames.every(isRuntimeFrame));
}

/** A goroutine's calls. The instrumented ones are numbered, and only they have variables. */
export function renderStack(thread: Thread, program: Pick<Debugger, 'outlines' | 'focus'>, page: Page): string[] {
  const instrumented = thread.places?.flatMap((place) => siteAt(program.outlines, place)) ?? [];
  const numbered = (frame: ResolvedSite, n: number): string => {
    const isFocus = thread.id === program.focus.goroutine && n === program.focus.index;
    return `${isFocus ? '=>' : '  '} #${n} ${printableLine(frame.fn.name)} at ${printableLine(positionOf(frame))}`;
  };

  let next = 0;
  const lines: string[] = [];
  let afterNumbered = 0;
  for (const call of callsIn(thread.frames ?? [])) {
    const frame = instrumented[next];
    if (frame && isCallOf(call, frame)) afterNumbered = lines.push(numbered(frame, next++));
    // Above a paused goroutine's first frame there may be those of a call that has just returned.
    else if (!isInterpreted(call) && (next > 0 || !thread.isHeld))
      lines.push(page.style.faint(`      ${renderFrame(call, page)}`));
  }
  // Go leaves out the middle of a deep stack.
  const unmatched = instrumented.slice(next).map((frame, n) => numbered(frame, next + n));
  return lines.toSpliced(afterNumbered || lines.length, 0, ...unmatched);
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

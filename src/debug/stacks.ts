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
  // A paused goroutine has the host's frames on top, and may have those of a call that has just returned.
  const all = thread.frames ?? [];
  const calls = all.slice(all.findLastIndex(isHostFrame) + 1).filter((frame) => !isRuntimeFrame(frame));

  let next = 0;
  const lines = calls.flatMap((call) => {
    const frame = instrumented[next];
    const isMatch =
      frame?.place.file === call.file && (frame.fn.sites[0]?.line ?? 0) <= call.line && call.line <= frame.fn.endLine;
    if (frame && isMatch) return numbered(frame, next++);
    return next === 0 && thread.isHeld ? [] : page.style.faint(`      ${renderFrame(call, page)}`);
  });
  return [...lines, ...instrumented.slice(next).map((frame, n) => numbered(frame, next + n))];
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

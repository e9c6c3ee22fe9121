import type { StackFrame } from '../language/diagnostic.ts';
import type { Thread } from '../protocol/stops.ts';
import { renderFrame } from '../render/diagnostic.ts';
import type { Page } from '../render/style.ts';
import { printableLine } from '../render/text.ts';
import type { Debugger } from './debugger.ts';
import { positionOf } from './locations.ts';
import type { Located } from './outline.ts';

const isHosts = (frame: StackFrame): boolean => /(^|\/)instructor(_host)?(\/(internal|link)\b|\.)/.test(frame.function);
const isPlumbing = (frame: StackFrame): boolean =>
  /^(runtime\.|internal\/|panic$)|-range\d+$|\.(go|defer)wrap\d+$/.test(frame.function);

/** Whether a goroutine is the app's, and not one that serves the console. */
export function isApps({ places, frames = [] }: Thread): boolean {
  return Boolean(places?.length) || (!frames.some(isHosts) && !frames.every(isPlumbing));
}

/** A goroutine's calls. The instrumented ones are numbered, and only they have variables. */
export function renderStack(thread: Thread, program: Debugger, page: Page): string[] {
  const instrumented = thread.places?.flatMap((place) => program.siteAt(place)) ?? [];
  const numbered = (frame: Located, n: number): string => {
    const isFocus = thread.id === program.focus.goroutine && n === program.focus.index;
    return `${isFocus ? '=>' : '  '} #${n} ${printableLine(frame.fn.name)} at ${printableLine(positionOf(frame))}`;
  };
  // A goroutine that is held has the host's calls on top, and a finished call's may be there too.
  const all = thread.frames ?? [];
  const calls = all.slice(all.findLastIndex(isHosts) + 1).filter((frame) => !isPlumbing(frame));

  let next = 0;
  const lines = calls.flatMap((call) => {
    const frame = instrumented[next];
    const isIt =
      frame?.place.file === call.file && (frame.fn.sites[0]?.line ?? 0) <= call.line && call.line <= frame.fn.endLine;
    if (frame && isIt) return numbered(frame, next++);
    return next === 0 && thread.isHeld ? [] : page.style.faint(`      ${renderFrame(call, page)}`);
  });
  return [...lines, ...instrumented.slice(next).map((frame, n) => numbered(frame, next + n))];
}

import type { GoroutineGroup, Stats } from '../protocol/messages.ts';
import { renderFrame } from './diagnostic.ts';
import { indented, renderDefinitions } from './listing.ts';
import type { Page } from './style.ts';
import { plural, printableLine } from './text.ts';

const isRuntimeFrame = (name: string): boolean => /^(runtime\.|internal\/)/.test(name);

export function renderGoroutines(groups: GoroutineGroup[], page: Page): string[] {
  return groups.flatMap(({ count, frames }) => {
    const appFrames = frames.filter((frame) => !isRuntimeFrame(frame.function));
    // What a goroutine is waiting for shows only in the last of the runtime's own calls.
    const waiting = /^runtime\.(chan(?:recv|send)|select)/.exec(
      frames[frames.findIndex((frame) => !isRuntimeFrame(frame.function)) - 1]?.function ?? '',
    )?.[1];
    const state = waiting ? ` in ${{ chanrecv: 'a receive', chansend: 'a send', select: 'a select' }[waiting]}` : '';
    const stack = (appFrames.length > 0 ? appFrames : frames).map((frame) => renderFrame(frame, page));
    return [page.style.strong(plural(count, 'goroutine') + state), ...indented(stack)];
  });
}

function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${['B', 'KiB', 'MiB', 'GiB'][power]}`;
}

function formatUptime(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const parts = [`${Math.floor(seconds / 3600)}h`, `${Math.floor(seconds / 60) % 60}m`, `${seconds % 60}s`];
  return parts.join('').replace(/^0h(0m)?/, '');
}

export function renderStats(stats: Stats, page: Page): string[] {
  const { go, target, package: main, version, ...vcs } = stats.build;
  const revision = Object.entries(vcs).map(([key, value]) => `${key.replace('vcs.', '')} ${value}`);
  const rows: [string, string][] = [
    [
      'Process',
      `pid ${stats.pid}, up ${formatUptime(stats.uptimeMs)}, ${plural(stats.goroutines, 'goroutine')}, GOMAXPROCS ${stats.processors}`,
    ],
    [
      'Memory',
      `heap ${formatBytes(stats.heap)} in ${plural(stats.objects, 'object')}, ${formatBytes(stats.fromSystem)} from the system`,
    ],
    [
      'Collector',
      `${plural(stats.cycles, 'GC cycle')}, paused ${stats.pausedMs.toFixed(1)}ms in all, ${formatBytes(stats.liveHeap)} live, next at ${formatBytes(stats.heapGoal)}`,
    ],
    ['Build', printableLine([`${main ?? ''} ${version ?? ''}`.trim(), `${go} ${target}`, ...revision].join(', '))],
  ];
  return renderDefinitions(rows, page);
}

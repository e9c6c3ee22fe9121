import { printableLine, truncate } from '../render/text.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isDumbTerminal, type Output } from './output.ts';

const frames = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const tickMs = 100;
/** How long work may take before progress is shown. */
const showAfterTicks = { terminal: 4, log: 30 };

/** Runs `work`, and shows progress if it is slow: a spinner on a terminal, or else one line. */
export async function withProgress<Result>(
  output: Output,
  title: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  const animates = process.stderr.isTTY && !isDumbTerminal;
  let activity = '';
  let ticks = 0;
  const spinner = {
    hide: (): void => void (ticks >= showAfterTicks.terminal && process.stderr.write('\r\x1b[K')),
    show: (): void => {
      const text = `${frames[ticks % frames.length]} ${title} (${Math.floor((ticks * tickMs) / 1000)}s)${activity && `: ${activity}`}`;
      const line = output.stderrPage.style.faint(truncate(printableLine(text), output.stderrPage.width - 1));
      if (ticks >= showAfterTicks.terminal) process.stderr.write(`\r${line}\x1b[K`);
    },
  };
  const timer = setInterval(() => {
    ticks++;
    if (animates) spinner.show();
    else if (ticks === showAfterTicks.log) output.faintInfo(`${title}…`);
  }, tickMs);
  const outer = output.footer;
  if (animates) output.footer = spinner;
  try {
    return await work((next) => {
      activity = next;
    });
  } finally {
    clearInterval(timer);
    if (animates) spinner.hide();
    output.footer = outer;
  }
}

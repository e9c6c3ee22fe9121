import { printableLine, truncate } from '../render/text.ts';
import type { Progress } from '../toolchain/progress.ts';
import type { Output } from './output.ts';

const frames = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const tickMs = 100;
/** How long work may take before progress is shown. */
const showAfterTicks = { terminal: 4, log: 30 };

export interface Spinner {
  update: Progress;
  stop(): void;
}

/** Shows progress if the work is slow: a spinner on a terminal, or else one line. */
export function startSpinner(output: Output, title: string, elapsedMs = 0): Spinner {
  const { canAnimate: animates, onProgress } = output;
  if (onProgress) {
    onProgress(title);
    return { update: (activity) => onProgress(`${title}: ${activity}`), stop: () => onProgress('') };
  }
  let activity = '';
  let ticks = elapsedMs / tickMs;
  const footer = {
    hide: (): void => void (ticks >= showAfterTicks.terminal && process.stderr.write('\r\x1b[K')),
    show: (): void => {
      const text = `${frames[ticks % frames.length]} ${title} (${Math.floor((ticks * tickMs) / 1000)}s)${activity && `: ${activity}`}`;
      const line = output.stderrPage.style.faint(truncate(printableLine(text), output.stderrPage.width - 1));
      if (ticks < showAfterTicks.terminal) return;
      output.endLine();
      process.stderr.write(`\r${line}\x1b[K`);
    },
  };
  const timer = setInterval(() => {
    ticks++;
    if (animates) footer.show();
    else if (ticks === showAfterTicks.log) output.faintInfo(`${title}…`);
  }, tickMs);
  const outer = output.footer;
  if (animates) output.footer = footer;
  return {
    update(next) {
      activity = next;
    },
    stop() {
      clearInterval(timer);
      if (animates) footer.hide();
      output.footer = outer;
    },
  };
}

export async function withProgress<Result>(
  output: Output,
  title: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  const spinner = startSpinner(output, title);
  try {
    return await work(spinner.update);
  } finally {
    spinner.stop();
  }
}

import { printableLine, truncate } from '../render/text.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isDumbTerminal, type Output } from './output.ts';

const frames = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const tick = 100;
/** In ticks: how long work may take before it is mentioned, on a terminal and in a log. */
const patience = { terminal: 4, log: 30 };

/** Runs work, and says what it is doing if it takes long: as a spinner, or as one line in a log. */
export async function withProgress<Result>(
  output: Output,
  title: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  const animates = process.stderr.isTTY && !isDumbTerminal;
  let activity = '';
  let ticks = 0;
  const spinner = {
    hide: (): void => void (ticks >= patience.terminal && process.stderr.write('\r\x1b[K')),
    show: (): void => {
      const text = `${frames[ticks % frames.length]} ${title} (${Math.floor((ticks * tick) / 1000)}s)${activity && `: ${activity}`}`;
      const line = output.notes.style.faint(truncate(printableLine(text), output.notes.width - 1));
      if (ticks >= patience.terminal) process.stderr.write(`\r${line}\x1b[K`);
    },
  };
  const timer = setInterval(() => {
    ticks++;
    if (animates) spinner.show();
    else if (ticks === patience.log) output.aside(`${title}…`);
  }, tick);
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

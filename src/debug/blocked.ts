// Go does not report a deadlock here, because the console's connection could always wake the program.
import type { Client } from '../protocol/client.ts';
import type { Thread } from '../protocol/stops.ts';
import { isAppGoroutine } from './stacks.ts';

export interface BlockedHandlers {
  /** The goroutine that is taking a step, if any. */
  stepping(): number | undefined;
  isStopped(): boolean;
  onStepEnded(goroutine: Thread): void;
  onDeadlock(goroutines: Thread[]): Promise<void>;
}

const minIntervalMs = 500;

const waitsForAnother = ({ state = '' }: Thread): boolean =>
  /^(chan |select|sync\.|semacquire|coroutine|synctest)/.test(state);

/** Watches one process for a deadlock, and for a step that waits for a goroutine which waits for the step. */
export async function watchForBlocking(client: Client, handlers: BlockedHandlers): Promise<never> {
  let previous = '';
  for (let intervalMs = minIntervalMs; ; ) {
    await new Promise((resolve) => setTimeout(resolve, intervalMs).unref());
    if (handlers.isStopped()) {
      previous = '';
      continue;
    }
    const start = performance.now();
    const threads = (await client.request('threads', {})).filter(isAppGoroutine);
    // Each look stops the world, so it may take only a hundredth of the time.
    intervalMs = Math.max(minIntervalMs, (performance.now() - start) * 100);

    const stepping = threads.find(({ id }) => id === handlers.stepping());
    const isStepStuck = stepping && waitsForAnother(stepping) && threads.some(({ awaitsTurn }) => awaitsTurn);
    const isAllStuck =
      !isStepStuck &&
      threads.length > 0 &&
      threads.every((thread) => waitsForAnother(thread) && !thread.isHeld) &&
      !(await client.request('hasTimers', {}));
    // One look could fall between a timer and the goroutine that it wakes.
    const current = isStepStuck || isAllStuck ? JSON.stringify(isStepStuck ? stepping : threads) : '';
    if (current !== '' && current === previous) {
      if (!isStepStuck) await handlers.onDeadlock(threads);
      else if (await client.request('endStep', {})) handlers.onStepEnded(stepping);
    }
    previous = current === previous ? '' : current;
  }
}

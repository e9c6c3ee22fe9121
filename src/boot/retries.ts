import type { GoroutineTrace } from '../protocol/boot.ts';

/** How long start-up may wait at one line, in all, before the console says so. */
const patienceMs = 2500;

/** A query or a computation is progress, however slow. */
function isWaiting({ state = '', frames = [] }: GoroutineTrace): boolean {
  return (
    /^(sleep|select|chan receive)/.test(state) || frames.some((frame) => frame.function.startsWith('net.(*Dialer).'))
  );
}

/** Adds up how long start-up has waited at each of its lines, since a retry comes back to the same ones. */
export class Waits {
  private readonly totals = new Map<string, number>();
  private lastPoll = Date.now();

  /** Takes the goroutines that are starting the app, and returns one that has waited too long at its place. */
  add(goroutines: GoroutineTrace[], placeOf: (goroutine: GoroutineTrace) => string): GoroutineTrace | undefined {
    const elapsed = Date.now() - this.lastPoll;
    this.lastPoll += elapsed;
    const overdue = goroutines.filter(isWaiting).filter((goroutine) => {
      const key = `${goroutine.id} ${placeOf(goroutine)}`;
      const total = (this.totals.get(key) ?? 0) + elapsed;
      this.totals.set(key, total);
      return total >= patienceMs;
    });
    return overdue.find(({ id }) => id !== 1) ?? overdue[0]; // main may only be waiting for the other
  }
}

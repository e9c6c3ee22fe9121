import { Failure } from '../language/diagnostic.ts';

/** An editor sends requests side by side, and a session does one thing at a time. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  /** Runs work after all earlier work. With `patienceMs`, it fails instead if its turn has not come by then. */
  take<Result>(work: () => Promise<Result>, patienceMs?: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      let hasGivenUp = false;
      const giveUp = (): void => {
        hasGivenUp = true;
        reject(new Failure('the console is busy with earlier work', 'pause interrupts that'));
      };
      const timer = patienceMs === undefined ? undefined : setTimeout(giveUp, patienceMs);
      this.last = this.last.then(() => {
        clearTimeout(timer);
        return hasGivenUp ? undefined : work().then(resolve, reject);
      });
    });
  }
}

import type { Failure } from '../language/diagnostic.ts';

/**
 * Under boot, a statement may be what the app stops in. It is then parked, along with whatever was waiting for it, and
 * the console reads on. The command that resumes the app takes it up again.
 */
export class Parking {
  /** Resolves once the stop has been shown. */
  afterStop: () => Promise<void> = async () => {};

  private onPark: () => void = () => {};
  private parked: { resume(): void; fail(failure: Failure): void } | undefined;
  private work: Promise<boolean> | undefined;

  /** Returns whether the work succeeded, or true once it is parked. */
  async untilParked(work: Promise<boolean>): Promise<boolean> {
    const outer = this.onPark;
    try {
      const succeeded = await Promise.race([work, new Promise<void>((resolve) => (this.onPark = resolve))]);
      if (succeeded !== undefined) return succeeded;
      this.work = work;
      await this.afterStop();
      return true;
    } finally {
      this.onPark = outer;
    }
  }

  /** Called by the work. It resolves when the app has been resumed. */
  park(): Promise<void> {
    return new Promise((resume, fail) => {
      this.parked = { resume, fail };
      this.onPark();
    });
  }

  /** Waits for the parked work, if there is any. */
  async resume(): Promise<boolean> {
    const { work, parked } = this;
    [this.work, this.parked] = [undefined, undefined];
    parked?.resume();
    return work ? this.untilParked(work) : true;
  }

  abandon(failure: Failure): void {
    this.parked?.fail(failure);
    [this.work, this.parked] = [undefined, undefined];
  }
}

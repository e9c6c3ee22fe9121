import type { Context } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import type { Debugger } from '../debug/debugger.ts';
import { asFailure, Failure } from '../language/diagnostic.ts';
import type { Target } from './targets.ts';

/** How long a request that only looks waits for earlier work, such as a slow entry. */
export const patienceMs = { hover: 1000, threads: 500, other: 10_000 };

/** An editor sends requests side by side, and a session does one thing at a time. */
export class Turns {
  /** Set once the launch or attach has succeeded. */
  target: Target | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly output: Output) {}

  /** Runs work after all earlier work. With `patience`, in milliseconds, it fails instead if its turn has not come by then. */
  take<Result>(work: () => Promise<Result>, patience?: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      let hasGivenUp = false;
      const giveUp = (): void => {
        hasGivenUp = true;
        reject(new Failure('the console is busy with earlier work', 'pause interrupts that'));
      };
      const timer = patience === undefined ? undefined : setTimeout(giveUp, patience);
      this.last = this.last.then(() => {
        clearTimeout(timer);
        return hasGivenUp ? undefined : work().then(resolve, reject);
      });
    });
  }

  requireTarget(): Target {
    if (!this.target) throw new Failure('nothing has been launched or attached');
    return this.target;
  }

  async runEntry(work: () => Promise<boolean>): Promise<boolean> {
    const { interpreter, prepare } = this.requireTarget();
    interpreter.session.interrupted = false;
    await prepare();
    return interpreter.runEntry(work);
  }

  /** For work that must see every saved edit. */
  asEntry<Result>(work: (target: Target) => Promise<Result>): Promise<Result> {
    return this.take(async () => {
      let result!: Result;
      await this.runEntry(async () => {
        result = await work(this.requireTarget());
        return true;
      });
      return result;
    });
  }

  /** For work on the process as it is, which waits for no build. */
  looking<Result>(
    work: (context: Context, program: Debugger) => Promise<Result>,
    patience = patienceMs.other,
  ): Promise<Result> {
    return this.take(async () => {
      const { interpreter, debugger: current } = this.requireTarget();
      const program = current();
      if (!program || !interpreter.session.isConnected) throw new Failure('the app is not running');
      interpreter.session.interrupted = false;
      return work(interpreter, program);
    }, patience);
  }

  inBackground(work: () => Promise<unknown>): void {
    this.take(work).catch((error: unknown) => this.report(error));
  }

  report(error: unknown): void {
    this.output.reportFailure(asFailure(error));
  }
}

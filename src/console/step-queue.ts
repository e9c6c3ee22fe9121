import { setImmediate as nextTurn } from 'node:timers/promises';
import { parse } from '../language/parse.ts';
import type { Source } from '../language/source.ts';
import type { Output } from './output.ts';
import type { Session } from './session.ts';
import type { Step } from './step.ts';

/** How many statements are pipelined at once. */
const batchSize = 250;

export interface ExecutionOptions {
  keepGoing?: boolean;
  /** Whether to send one statement at a time: one may stop, or this host's output cannot be buffered to keep it in order. */
  noPipelining?(): boolean;
  /** A script cannot see that the program has a variable called quit. */
  quitAlwaysQuits?: boolean;
}

export function stepsOf(source: Source): Step[] {
  return parse(source).map((statement) => ({ statement, source }));
}

/** Runs a script's statements in batches, and lets the next batch be parsed while the host runs one. */
export class StepQueue {
  succeeded = true;
  private queued: Step[] = [];
  private running: Promise<void> | undefined;

  constructor(
    private readonly session: Session,
    private readonly output: Output,
    private readonly options: ExecutionOptions,
    /** Starts each piece of work, and waits for its end or only until it is parked. */
    private readonly settled: (work: () => Promise<boolean>) => Promise<boolean>,
  ) {}

  get shouldContinue(): boolean {
    return (this.succeeded || this.options.keepGoing === true) && !this.session.interrupted;
  }

  /** Queues a source. Returns a promise only if the caller must wait, since awaiting every line is slow. */
  add(source: Source | undefined): Promise<void> | undefined {
    try {
      for (const step of source ? stepsOf(source) : []) this.queued.push(step);
    } catch (error) {
      return this.runAfterPending(() => Promise.reject(error));
    }
    if (this.options.noPipelining?.()) return this.drain();
    return this.queued.length >= batchSize ? this.send().then(() => nextTurn()) : undefined;
  }

  async drain(): Promise<void> {
    await this.send();
    await this.running;
    this.output.flush();
  }

  /** Runs an action after the queued steps, unless a failure or an interrupt has stopped the script. */
  async runAfterPending(action: () => Promise<boolean>): Promise<void> {
    await this.drain();
    try {
      if (this.shouldContinue && !(await this.settled(action))) this.succeeded = false;
    } catch (error) {
      this.output.reportFailure(error);
      this.succeeded = false;
    }
  }

  private async send(): Promise<void> {
    await this.running;
    const steps = this.queued;
    this.queued = [];
    if (steps.length === 0 || !this.shouldContinue) return;
    this.running = this.settled(() => this.session.run(steps, this.options.keepGoing === true)).then((succeeded) => {
      this.succeeded &&= succeeded;
    });
    this.running.catch(() => {}); // it is awaited later
  }
}

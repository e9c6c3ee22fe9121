import { setImmediate as nextTurn } from 'node:timers/promises';
import { parse } from '../language/parse.ts';
import type { Source } from '../language/source.ts';
import type { Output } from './output.ts';
import type { Session, Step } from './session.ts';

/** How many statements are sent ahead at once. */
const batchSize = 250;

export interface Pace {
  keepGoing?: boolean;
  /** For a host whose own output the console cannot hold back, so that nothing may be sent ahead. */
  oneByOne?: boolean;
}

export function stepsOf(source: Source): Step[] {
  return parse(source).map((statement) => ({ statement, source }));
}

/** Runs a script's statements in batches, and lets the next batch be parsed while the host runs one. */
export class StepQueue {
  succeeded = true;
  private waiting: Step[] = [];
  private running: Promise<void> | undefined;

  constructor(
    private readonly session: Session,
    private readonly output: Output,
    private readonly pace: Pace,
  ) {}

  get goesOn(): boolean {
    return (this.succeeded || this.pace.keepGoing === true) && !this.session.interrupted;
  }

  /** Returns something to wait for only now and then, which spares most lines a turn of the event loop. */
  add(source: Source | undefined): Promise<void> | undefined {
    try {
      for (const step of source ? stepsOf(source) : []) this.waiting.push(step);
    } catch (error) {
      return this.inTurn(() => Promise.reject(error));
    }
    if (this.pace.oneByOne) return this.drain();
    return this.waiting.length >= batchSize ? this.send().then(() => nextTurn()) : undefined;
  }

  async drain(): Promise<void> {
    await this.send();
    await this.running;
  }

  /** Does something after all that has been added, unless that fails. */
  async inTurn(action: () => Promise<boolean>): Promise<void> {
    await this.drain();
    try {
      if (this.goesOn && !(await action())) this.succeeded = false;
    } catch (error) {
      this.output.reportFailure(error);
      this.succeeded = false;
    }
  }

  private async send(): Promise<void> {
    await this.running;
    const steps = this.waiting;
    this.waiting = [];
    if (steps.length === 0 || !this.goesOn) return;
    this.running = this.session.run(steps, this.pace.keepGoing === true).then((succeeded) => {
      this.succeeded &&= succeeded;
    });
    this.running.catch(() => {}); // it is awaited later
  }
}

import { setTimeout as delay } from 'node:timers/promises';
import type { ConsoleCalls, ProcessInfo } from './messages.ts';

/** How long a console may hold up a restart. One that is suspended, or shows a pager, answers late. */
const patienceMs = 10_000;

/** The consoles of a development server: its own, and those that have joined. */
export class Consoles {
  /** For each console, the process that it has last been told of. */
  private readonly told = new Map<ConsoleCalls, ProcessInfo | undefined>();

  add(console: ConsoleCalls): void {
    this.told.set(console, undefined);
  }

  remove(console: ConsoleCalls): void {
    this.told.delete(console);
  }

  setState(state: Parameters<ConsoleCalls['setState']>[0]): void {
    for (const console of this.told.keys()) console.setState(state);
  }

  async appWillStop(): Promise<void> {
    await Promise.all([...this.told.keys()].map((console) => inTime(console.appWillStop())));
  }

  /** Tells the consoles that do not know of this process yet. They take turns, so that the server's own sets up first. */
  async appStarted(process: ProcessInfo): Promise<void> {
    for (const [console, known] of this.told) {
      if (known === process) continue;
      this.told.set(console, process);
      await inTime(console.appStarted(process));
    }
  }

  allKnow(process: ProcessInfo): boolean {
    return [...this.told.values()].every((known) => known === process);
  }
}

async function inTime(call: Promise<void>): Promise<void> {
  const answered = new AbortController();
  const late = delay(patienceMs, undefined, { signal: answered.signal });
  await Promise.race([call, late]).catch(() => {}); // the console has gone
  answered.abort();
}

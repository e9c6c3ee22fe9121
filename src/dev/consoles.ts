import type { ConsoleCalls, ProcessInfo, ServerState } from './messages.ts';

/** The consoles of a development server: its own, which is the first, and those that have joined. */
export class Consoles {
  /** For each console, the process that it has last been told of. */
  private readonly told = new Map<ConsoleCalls, ProcessInfo | undefined>();

  add(console: ConsoleCalls): void {
    this.told.set(console, undefined);
  }

  remove(console: ConsoleCalls): void {
    this.told.delete(console);
  }

  setState(state: ServerState): void {
    for (const console of this.told.keys()) console.setState(state);
  }

  async appWillStop(): Promise<void> {
    await Promise.all([...this.told.keys()].map((console) => console.appWillStop()));
  }

  async appPatched(): Promise<void> {
    await Promise.all([...this.told].map(([console, process]) => process && console.appPatched()));
  }

  /**
   * Tells the consoles that do not know of this process yet, one at a time. It returns false if the process must not serve:
   * a stub is missing, or the server's own console could not begin its session, which sets up the guards of the flags.
   */
  async appStarted(process: ProcessInfo): Promise<boolean> {
    const [own] = this.told.keys();
    for (const [console, known] of this.told) {
      if (known === process) continue;
      this.told.set(console, process);
      const outcome = await console.appStarted(process);
      if (outcome === 'lost a stub' || (outcome === 'not connected' && console === own)) return false;
    }
    return true;
  }

  allKnow(process: ProcessInfo): boolean {
    return [...this.told.values()].every((known) => known === process);
  }
}

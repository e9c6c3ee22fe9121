import type { Output } from '../console/output.ts';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import { displayPath, someOf } from '../render/text.ts';
import { changedFiles, type Snapshot } from '../toolchain/freshness.ts';
import type { App, AppProcess, Start } from './app.ts';
import type { Watcher } from './watcher.ts';

/** How long a start may go on after a save, before the server stops waiting for it and builds again. */
const slowStartMs = 3000;
const checkEveryMs = 100;
const maxDisturbedStarts = 5;

export const notRunning = note('the app is not running, and requests wait', 'the next save or :reload starts it');
/** There is no prompt until the app has started once. */
const notYetRunning = { ...notRunning, hint: 'the next save tries again' };

const listed = (files: string[]): string => someOf(files.map(displayPath), 3);

/** Starts and stops the app's one process, and knows when only a new process will do. */
export class Supervisor {
  process: AppProcess | undefined;
  hasEverStarted = false;
  /** The server stopped waiting for the latest start, so that process may be half wired. */
  wasCutShort = false;
  /** Called if the process ends by itself. */
  onCrash: (problems: Diagnostic[]) => void = () => {};

  private latest: { number: number; problems: Promise<Diagnostic[]> } | undefined;
  /** The files as they were when the process started. */
  private startedWith: Snapshot = {};
  /** How many starts in a row have seen a change to a file that restarts the app. */
  private disturbedStarts = 0;

  constructor(
    private readonly app: App,
    private readonly watcher: Watcher,
    private readonly output: Output,
  ) {}

  get downNote(): Diagnostic {
    return this.latest ? notRunning : notYetRunning;
  }

  /** A reason for a restart that no patch could remove. */
  whyRestart(): string | undefined {
    if (this.wasCutShort) return 'it was still starting';
    if (!this.process) return 'it was not running';
    const files = changedFiles(this.startedWith, this.watcher.snapshot).filter((file) => this.app.readsAtStart(file));
    return files.length > 0 ? `${listed(files)} ${files.length > 1 ? 'have' : 'has'} changed` : undefined;
  }

  /** `closed` says that the server is ending. */
  async start(start: Start, closed: AbortSignal): Promise<void> {
    [this.hasEverStarted, this.wasCutShort, this.startedWith] = [true, false, this.watcher.snapshot];
    const [since, kill] = [performance.now(), new AbortController()];
    const checks = setInterval(() => {
      const isSlow = performance.now() - since > slowStartMs;
      if (!closed.aborted && !(isSlow && this.watcher.hasChanges())) return;
      this.wasCutShort = true;
      if (!this.app.stopWaitingForStart()) kill.abort();
    }, checkEveryMs);
    const process = await start(kill.signal).finally(() => {
      clearInterval(checks);
      this.endRestartLoop();
    });
    this.process = process;
    const problems = process.crashed.then((reasons) => {
      if (this.process !== process) return reasons;
      this.process = undefined;
      this.onCrash([...reasons, notRunning]);
      return [...reasons, notRunning];
    });
    this.latest = { number: process.info.number, problems };
  }

  async stop(): Promise<void> {
    const { process } = this;
    this.process = undefined;
    await process?.stop();
  }

  /** Waits for a process to end. The list is empty unless the process was the latest, and has crashed. */
  async explainLoss(process: number): Promise<Diagnostic[]> {
    return this.latest?.number === process ? this.latest.problems : [];
  }

  /** An app that writes a watched file as it starts would be restarted for ever. */
  private endRestartLoop(): void {
    const files = this.watcher.peekChanges().filter((file) => this.app.readsAtStart(file));
    this.disturbedStarts = files.length > 0 ? this.disturbedStarts + 1 : 0;
    if (this.disturbedStarts < maxDisturbedStarts) return;
    this.disturbedStarts = 0;
    this.watcher.passOver(files);
    this.startedWith = this.watcher.snapshot;
    const message = `${listed(files)} changed during each of ${maxDisturbedStarts} starts, so this change causes no restart`;
    this.output.report(note(message, 'if the app writes it, leave it out with --ignore'));
  }
}

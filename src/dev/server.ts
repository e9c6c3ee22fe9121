// The loop of a development server: a save, then the generators, then a patch or else a build and a restart.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NeedsRebuild } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import { type Diagnostic, Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { milliseconds } from '../render/query.ts';
import { displayPath, someOf } from '../render/text.ts';
import { changedFiles, type Snapshot } from '../toolchain/freshness.ts';
import { Consoles } from './consoles.ts';
import type { Generators } from './generators.ts';
import type { ProcessInfo, ServerCalls } from './messages.ts';
import type { Watcher } from './watcher.ts';

/** How long a start may go on after a save, before the server stops waiting for it and builds again. */
const slowStartMs = 3000;

export interface AppProcess {
  info: ProcessInfo;
  /** Resolves if the process ends by itself, with the reason. */
  crashed: Promise<Diagnostic[]>;
  /** Applies the saved edits, and returns the notes on them. It throws NeedsRebuild if they need a restart. */
  patch(): Promise<Diagnostic[]>;
  stop(): Promise<void>;
}

/** What the server needs of the app. */
export interface App {
  /** Builds the app, and returns the function that starts that build. */
  build(signal: AbortSignal): Promise<() => Promise<AppProcess>>;
  /** Makes a start that is under way return now. */
  stopWaitingForStart(): void;
  /** Whether the app reads a file as it starts, so that a change needs a restart but no build. */
  readsAtStart(file: string): boolean;
}

const elapsedSince = (start: number): string => {
  const ms = performance.now() - start;
  return ms < 1000 ? milliseconds(ms) : `${(ms / 1000).toFixed(1)} s`;
};

export class DevServer implements ServerCalls {
  readonly consoles = new Consoles();
  /** Rejects if the server cannot go on. */
  readonly failed: Promise<never>;
  /** Why the app lacks some of what is saved, or is not running. */
  problems: Diagnostic[] = [];

  private process: AppProcess | undefined;
  private latestCrash: Promise<Diagnostic[]> = Promise.resolve([]);
  /** The files as they were when the process started. */
  private startedWith: Snapshot = {};
  private hasEverStarted = false;
  /** Why the app is to be restarted though no save may need that. */
  private requested: string | undefined;
  /** The app has yet to get some saves that the watcher no longer counts as new. */
  private isUnfinished = true;
  private activity = '';

  private updating: Promise<void> | undefined;
  private building: AbortController | undefined;
  private closing: Promise<void> | undefined;
  private readonly closed = new AbortController();
  private fail: (error: unknown) => void = () => {};

  constructor(
    private readonly app: App,
    private readonly watcher: Watcher,
    private readonly generators: Generators,
    private readonly output: Output,
  ) {
    this.failed = new Promise((_, reject) => {
      this.fail = reject;
    });
    output.onProgress = (activity) => this.setState(activity || (this.updating ? 'updating' : ''));
    watcher.onChange = (files) => {
      if (!files.every((file) => app.readsAtStart(file))) this.building?.abort();
      setImmediate(() => this.pendingWork());
    };
  }

  /** Returns nothing if the app is as up to date as it can be. Otherwise it starts on that, and returns a promise for it. */
  pendingWork(): Promise<void> | undefined {
    if (!this.updating && this.hasWork()) this.updating = this.updateAll().catch(this.fail);
    return this.updating;
  }

  async catchUp(): Promise<Diagnostic[]> {
    await nextTurn(); // for the event of a save that the caller has just made
    await this.pendingWork();
    return this.problems;
  }

  restart(): Promise<Diagnostic[]> {
    this.requested = 'a console asked for it';
    return this.catchUp();
  }

  explainLoss(): Promise<Diagnostic[]> {
    return this.latestCrash;
  }

  /** Stops whatever is under way, and then the app. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      this.closed.abort();
      this.watcher.close();
      this.building?.abort();
      this.app.stopWaitingForStart();
      await this.updating;
      await this.stopProcess();
    })();
    return this.closing;
  }

  private hasWork(): boolean {
    return !this.closed.signal.aborted && (this.hasSaves() || this.hasNewConsole());
  }

  private hasSaves(): boolean {
    return this.isUnfinished || this.requested !== undefined || this.watcher.hasChanges();
  }

  private hasNewConsole(): boolean {
    return this.process !== undefined && !this.consoles.allKnow(this.process.info);
  }

  private setState(activity: string): void {
    this.activity = activity;
    this.consoles.setState({ activity, problems: this.problems });
  }

  private async updateAll(): Promise<void> {
    let started = performance.now();
    do {
      if (this.hasSaves()) this.isUnfinished = !(await this.update(started));
      if (!this.isUnfinished) started = performance.now();
      await this.connectConsoles();
      await nextTurn(); // for the events of the latest saves
    } while (this.hasWork());
    this.updating = undefined;
    this.setState('');
  }

  private async connectConsoles(): Promise<void> {
    if (!this.process || this.closed.signal.aborted || (await this.consoles.appStarted(this.process.info))) return;
    await this.stopProcess(); // the console has said why
    this.problems = [notRunning];
    this.output.report(notRunning);
  }

  /** Returns false if it has given up with nothing reported, and must be called again. */
  private async update(started: number): Promise<boolean> {
    this.setState('updating');
    const { requested, watcher } = this;
    this.requested = undefined;
    try {
      const saved = await watcher.takeChanges();
      const ran = await this.generators.run(saved, () => watcher.takeChanges(), this.closed.signal);
      const prefix = ran.length > 0 ? `ran ${someOf(ran)}, and ` : '';
      const reason = requested ?? this.whyRestart() ?? (await this.patch(prefix, started));
      if (reason === undefined || (await this.rebuild(prefix, reason, started))) {
        if (this.process) this.problems = [];
        return true;
      }
    } catch (error) {
      if (!(error instanceof Failure) || (error instanceof UsageFailure && !this.hasEverStarted)) throw error;
      // A file may have been read half written, or a later save may have mended the error already.
      if (!this.closed.signal.aborted && !watcher.hasChanges() && !this.triesGenerators()) {
        this.report(error);
        return true;
      }
    }
    this.requested ??= requested;
    return false;
  }

  /** If the first build fails, the generators get one run, since a fresh checkout may lack their output. */
  private triesGenerators(): boolean {
    return !this.hasEverStarted && this.generators.scheduleAllOnce();
  }

  private report({ diagnostics }: Failure): void {
    const outcome = this.process ? oldCodeNote : notRunning;
    this.problems = [...diagnostics.filter(({ message }) => message !== outcome.message), outcome];
    this.output.report(...this.problems);
  }

  /** A reason that no patch could remove. */
  private whyRestart(): string | undefined {
    if (!this.process) return 'it was not running';
    const files = changedFiles(this.startedWith, this.watcher.snapshot).filter((file) => this.app.readsAtStart(file));
    return files.length > 0
      ? `${someOf(files.map(displayPath), 3)} ${files.length > 1 ? 'have' : 'has'} changed`
      : undefined;
  }

  /** Returns why a patch is not enough, if it is not. */
  private async patch(prefix: string, started: number): Promise<string | undefined> {
    try {
      const [first, ...others] = (await this.process?.patch()) ?? [];
      const unchanged =
        this.problems.length > 0 ? 'the source is again what the app runs' : "the app's code is unchanged";
      this.output.report(note(`${prefix}${first?.message ?? unchanged} (${elapsedSince(started)})`), ...others);
      return undefined;
    } catch (error) {
      if (error instanceof NeedsRebuild) return error.message;
      throw error;
    }
  }

  /** Returns false if a save has made the build useless. */
  private async rebuild(prefix: string, reason: string, started: number): Promise<boolean> {
    const building = new AbortController();
    this.building = building;
    if (this.closed.signal.aborted) return false;
    const start = await this.app.build(building.signal).catch((error: unknown) => {
      if (!building.signal.aborted) throw error;
    });
    this.watcher.hasChanges(); // which aborts, if the latest save is one for a build
    this.building = undefined;
    if (!start || building.signal.aborted) return false;

    await this.stopProcess(() => this.consoles.appWillStop());
    if (this.closed.signal.aborted) return true;
    const verb = this.hasEverStarted ? 'restarted' : 'started';
    const why = this.hasEverStarted ? `, since ${reason}` : '';
    this.hasEverStarted = true;
    await this.startProcess(start);
    this.output.report(note(`${prefix}${verb}${why} (${elapsedSince(started)})`));
    return true;
  }

  private async startProcess(start: () => Promise<AppProcess>): Promise<void> {
    this.startedWith = this.watcher.snapshot;
    const since = performance.now();
    const impatience = setInterval(() => {
      const isSlow = performance.now() - since > slowStartMs;
      if (!this.closed.signal.aborted && !(isSlow && this.watcher.hasChanges())) return;
      this.requested ??= 'it was still starting';
      this.app.stopWaitingForStart();
    }, 100);
    const process = await start().finally(() => clearInterval(impatience));
    this.process = process;
    this.latestCrash = process.crashed.then((reasons) => {
      if (this.process !== process) return reasons;
      this.process = undefined;
      this.problems = [...reasons, notRunning];
      this.setState(this.activity);
      return this.problems;
    });
  }

  private async stopProcess(first = async (): Promise<void> => {}): Promise<void> {
    if (this.process) await first();
    const { process } = this;
    this.process = undefined;
    await process?.stop();
  }
}

const oldCodeNote = note('the app still runs the old code');
const notRunning = note('the app is not running, and requests wait', 'the next save or :reload starts it');

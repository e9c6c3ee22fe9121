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
const maxDisturbedStarts = 5;

export interface AppProcess {
  info: ProcessInfo;
  /** Resolves if the process ends by itself, with the reason. */
  crashed: Promise<Diagnostic[]>;
  /** Applies the saved edits, and returns the notes on them. It throws NeedsRebuild if they need a restart. */
  patch(): Promise<Diagnostic[]>;
  stop(): Promise<void>;
}

/** Starts a build of the app. The signal kills the process. */
type Start = (kill: AbortSignal) => Promise<AppProcess>;

/** What the server needs of the app. */
export interface App {
  build(cancel: AbortSignal): Promise<Start>;
  /** Makes a start that is under way return now. It returns false if the app has not got as far as its main. */
  stopWaitingForStart(): boolean;
  /** Whether the app reads a file as it starts, so that a change needs a restart but no build. */
  readsAtStart(file: string): boolean;
}

const elapsedSince = (start: number): string => {
  const ms = performance.now() - start;
  return ms < 1000 ? milliseconds(ms) : `${(ms / 1000).toFixed(1)} s`;
};

/** The server outlasts a file that vanishes as it is read, and a bug of ours too. */
function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  const isSystemError = error instanceof Error && 'syscall' in error;
  return new Failure(isSystemError ? error.message : `internal error: ${error instanceof Error ? error.stack : error}`);
}

export class DevServer implements ServerCalls {
  readonly consoles = new Consoles();
  /** Rejects if the server cannot go on. */
  readonly failed: Promise<never>;
  /** Why the app lacks some of what is saved, or is not running. */
  problems: Diagnostic[] = [];

  private process: AppProcess | undefined;
  private latest: { number: number; crashed: Promise<Diagnostic[]> } | undefined;
  /** The files as they were when the process started. */
  private startedWith: Snapshot = {};
  private hasEverStarted = false;
  private hasTriedGenerators = false;
  /** How many starts in a row have seen a file change that restarts the app. */
  private disturbedStarts = 0;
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
    // What has failed may have been outside the source, such as a database that was down. So any save tries again.
    watcher.onTouch = () => {
      this.isUnfinished ||= !this.updating && this.problems.length > 0;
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
    this.generators.scheduleAll();
    return this.catchUp();
  }

  async explainLoss(process: number): Promise<Diagnostic[]> {
    if (this.closed.signal.aborted) return new Failure('the development server has stopped').diagnostics;
    return this.latest?.number === process ? this.latest.crashed : [];
  }

  /** Stops whatever is under way, and then the app. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      this.closed.abort();
      this.watcher.close();
      this.building?.abort();
      await this.updating;
      await this.stopProcess();
    })();
    return this.closing;
  }

  private hasWork(): boolean {
    return !this.closed.signal.aborted && (this.hasSaves() || this.hasNewConsole());
  }

  private hasSaves(): boolean {
    return this.watcher.hasChanges() || this.isUnfinished || this.requested !== undefined;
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
      const ran = await this.generators.run(saved, this.closed.signal);
      const prefix = ran.length > 0 ? `ran ${someOf(ran)}, and ` : '';
      const reason = requested ?? this.whyRestart() ?? (await this.patch(prefix, started));
      if (reason === undefined || (await this.rebuild(prefix, reason, started))) {
        if (this.process) this.problems = [];
        return true;
      }
    } catch (error) {
      if (error instanceof UsageFailure && !this.hasEverStarted) throw error;
      // A file may have been read half written, or a later save may have mended the error already.
      if (!this.closed.signal.aborted && !watcher.hasChanges() && !this.triesGenerators()) {
        this.report(asFailure(error));
        return true;
      }
    }
    this.requested ??= requested;
    return false;
  }

  /** If the first build fails, the generators get one run, since a fresh checkout may lack their output. */
  private triesGenerators(): boolean {
    if (this.hasEverStarted || this.hasTriedGenerators) return false;
    this.hasTriedGenerators = true;
    return this.generators.scheduleAll();
  }

  private report({ diagnostics }: Failure): void {
    const outcome = this.process ? oldCodeNote : notRunning;
    const distinct = new Map([...diagnostics, outcome].map((each) => [JSON.stringify(each), each]));
    this.problems = [...distinct.values()];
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
      if (error instanceof Failure) throw error;
      return `the patch failed: ${error}`;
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
    if (this.requested !== stillStarting) this.output.report(note(`${prefix}${verb}${why} (${elapsedSince(started)})`));
    return true;
  }

  private async startProcess(start: Start): Promise<void> {
    this.startedWith = this.watcher.snapshot;
    const [since, kill] = [performance.now(), new AbortController()];
    const impatience = setInterval(() => {
      const isSlow = performance.now() - since > slowStartMs;
      if (!this.closed.signal.aborted && !(isSlow && this.watcher.hasChanges())) return;
      this.requested ??= stillStarting;
      if (!this.app.stopWaitingForStart()) kill.abort();
    }, 100);
    const process = await start(kill.signal).finally(() => {
      clearInterval(impatience);
      this.endRestartLoop();
    });
    this.process = process;
    const crashed = process.crashed.then((reasons) => {
      if (this.process !== process) return reasons;
      this.process = undefined;
      this.problems = [...reasons, notRunning];
      this.setState(this.activity);
      return this.problems;
    });
    this.latest = { number: process.info.number, crashed };
  }

  /** An app that writes a watched file as it starts would be restarted for ever. */
  private endRestartLoop(): void {
    const files = this.watcher.peekChanges().filter((file) => this.app.readsAtStart(file));
    this.disturbedStarts = files.length > 0 ? this.disturbedStarts + 1 : 0;
    if (this.disturbedStarts < maxDisturbedStarts) return;
    this.disturbedStarts = 0;
    this.watcher.passOver(files);
    this.startedWith = this.watcher.snapshot;
    const message = `${someOf(files.map(displayPath), 3)} changed during each of ${maxDisturbedStarts} starts, so this change causes no restart`;
    this.output.report(note(message, 'if the app writes it, leave it out with --ignore'));
  }

  private async stopProcess(first = async (): Promise<void> => {}): Promise<void> {
    if (this.process) await first();
    const { process } = this;
    this.process = undefined;
    await process?.stop();
  }
}

const stillStarting = 'it was still starting';
const oldCodeNote = note('the app still runs the old code');
const notRunning = note('the app is not running, and requests wait', 'the next save or :reload starts it');

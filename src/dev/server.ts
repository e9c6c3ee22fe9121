// The loop of a development server: a save, then the generators, then a patch or else a build and a restart.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NeedsRebuild } from '../console/command.ts';
import type { Output } from '../console/output.ts';
import { asFailure, type Diagnostic, Failure, note, UsageFailure } from '../language/diagnostic.ts';
import { isMissedByRunningCall, type PreparedStops, type WantedStops } from '../live/stops.ts';
import { plainName } from '../render/call.ts';
import { milliseconds } from '../render/query.ts';
import { someOf } from '../render/text.ts';
import type { App, AppProcess } from './app.ts';
import { Consoles } from './consoles.ts';
import type { Generators } from './generators.ts';
import type { ServerCalls } from './messages.ts';
import { notRunning, Supervisor } from './supervisor.ts';
import type { Watcher } from './watcher.ts';

const oldCodeNote = note('the app still runs the old code');

const elapsedSince = (start: number): string => {
  const ms = performance.now() - start;
  return ms < 1000 ? milliseconds(ms) : `${(ms / 1000).toFixed(1)} s`;
};

export class DevServer {
  readonly consoles = new Consoles();
  /** Rejects if the server cannot go on. */
  readonly failed: Promise<never>;
  /** Why the app lacks some of what is saved, or is not running. */
  problems: Diagnostic[] = [];

  private readonly supervisor: Supervisor;
  private hasTriedGenerators = false;
  /** Why the app is to be restarted though no save may need that. */
  private requested: string | undefined;
  /** For a process, the keys of the functions that are being compiled to stop in the next one. */
  private readonly awaitingStops = new WeakMap<AppProcess, string[]>();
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
    this.supervisor = new Supervisor(app, watcher, output);
    this.supervisor.onCrash = (problems) => {
      this.problems = problems;
      this.setState(this.activity);
    };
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

  private async catchUp(): Promise<Diagnostic[]> {
    await nextTurn(); // for the event of a save that the caller has just made
    await this.pendingWork();
    return this.problems;
  }

  private restart(): Promise<Diagnostic[]> {
    this.requested = 'a console asked for it';
    this.generators.scheduleAll();
    return this.catchUp();
  }

  private async explainLoss(process: number): Promise<Diagnostic[]> {
    if (this.closed.signal.aborted) return new Failure('the development server has stopped').diagnostics;
    return this.supervisor.explainLoss(process);
  }

  /** The calls of one console. */
  callsFor(owner: unknown): ServerCalls {
    return {
      catchUp: () => this.catchUp(),
      restart: () => this.restart(),
      explainLoss: (process) => this.explainLoss(process),
      prepareStops: (wanted) => this.prepareStops(owner, wanted),
    };
  }

  /** If the evaluator cannot run every call of a function, the app is restarted with stops compiled into it. */
  private async prepareStops(owner: unknown, wanted: WantedStops): Promise<PreparedStops> {
    const { process } = this.supervisor;
    if (!process) throw new Failure('the app is not running');
    const prepared = await process.prepareStops(owner, wanted);
    const unstoppable = wanted.functions.filter(
      (fn) => (fn.mayRebuild && fn.key in prepared.refusals) || isMissedByRunningCall(fn, prepared),
    );
    const toCompile = unstoppable.filter((fn) => this.app.compileWithStops(fn));
    const awaiting = [...(this.awaitingStops.get(process) ?? []), ...toCompile.map(({ key }) => key)];
    this.awaitingStops.set(process, awaiting);
    if (toCompile.length > 0) {
      this.requested = `${someOf(toCompile.map(({ name }) => plainName(name)))} must be compiled to stop`;
      this.pendingWork();
    }
    if (!unstoppable.some(({ key }) => awaiting.includes(key))) return prepared;
    return { ...prepared, isRebuilding: true };
  }

  /** Stops whatever is under way, and then the app. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      this.closed.abort();
      this.watcher.close();
      this.building?.abort();
      await this.updating;
      await this.supervisor.stop();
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
    return this.supervisor.process !== undefined && !this.consoles.allKnow(this.supervisor.process.info);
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
    if (
      !this.supervisor.process ||
      this.closed.signal.aborted ||
      (await this.consoles.appStarted(this.supervisor.process.info))
    )
      return;
    await this.consoles.appWillStop();
    await this.supervisor.stop(); // a console has said why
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
      const reason = requested ?? this.supervisor.whyRestart() ?? (await this.patch(prefix, started));
      if (reason === undefined || (await this.rebuild(prefix, reason, started))) {
        if (this.supervisor.process) this.problems = [];
        return true;
      }
    } catch (error) {
      if (error instanceof UsageFailure && !this.supervisor.hasEverStarted) throw error;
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
    if (this.supervisor.hasEverStarted || this.hasTriedGenerators) return false;
    this.hasTriedGenerators = true;
    return this.generators.scheduleAll();
  }

  private report({ diagnostics }: Failure): void {
    const outcome = this.supervisor.process ? oldCodeNote : this.supervisor.downNote;
    const distinct = new Map([...diagnostics, outcome].map((each) => [JSON.stringify(each), each]));
    this.problems = [...distinct.values()];
    this.output.report(...this.problems);
  }

  /** Returns why a patch is not enough, if it is not. */
  private async patch(prefix: string, started: number): Promise<string | undefined> {
    try {
      const [first, ...others] = (await this.supervisor.process?.patch()) ?? [];
      const unchanged =
        this.problems.length > 0 ? 'the source is again what the app runs' : "the app's code is unchanged";
      this.output.report(note(`${prefix}${first?.message ?? unchanged} (${elapsedSince(started)})`), ...others);
      await this.consoles.appPatched();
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

    const { supervisor } = this;
    const outcome = supervisor.hasEverStarted ? `restarted, since ${reason}` : 'started';
    if (supervisor.process) await this.consoles.appWillStop();
    await supervisor.stop();
    if (this.closed.signal.aborted) return true;
    await supervisor.start(start, this.closed.signal);
    if (supervisor.wasCutShort) return false;
    this.output.report(note(`${prefix}${outcome} (${elapsedSince(started)})`));
    return true;
  }
}

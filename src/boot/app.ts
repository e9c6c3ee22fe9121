import { setTimeout as delay } from 'node:timers/promises';
import type { Program } from '../build/program.ts';
import type { Output, StreamName } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { Failure, note, type StackFrame } from '../language/diagnostic.ts';
import { launch, type StartOptions } from '../launch/launch.ts';
import type { BootStatus, BootValue, Ending, GoroutineTrace } from '../protocol/boot.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isWithin } from '../toolchain/project.ts';
import { Cookies } from './cookies.ts';
import { describeEnding, endingHint, placeOf, waysPast } from './ending.ts';
import type { BootFacts } from './kind.ts';
import { nameValues } from './names.ts';
import { hasWiringAhead, type LineFacts, openAfterMs, packageOf, type Stage, stageOf } from './readiness.ts';
import { type RecentRequests, RequestLog } from './request-log.ts';
import { Waits } from './retries.ts';

const hiddenLogBytes = 8192;
/** For the app's last log line to arrive, which is on another pipe. */
const outputDrainMs = 30;
const knownWaitMs = 300;

const stackOf = (goroutine?: GoroutineTrace): string => (goroutine?.frames ?? []).map((frame) => frame.function).join();

export interface AppOptions {
  directory: string;
  args: string[];
  until?: string;
  skip?: string[];
  quiet?: boolean;
  keepPorts?: boolean;
  /** Otherwise both of the app's streams go to stderr, so that a script's stdout has only its results. */
  keepsStreams?: boolean;
  /** Someone is at a prompt, and can use an app that is half wired. */
  hasPrompt?: boolean;
  /** A development server runs the app. It lets a failed start end, and starts the app again at the next save. */
  isDev?: boolean;
  /** The banner's sentence on the flags that the project has stored. */
  storedFlags?: string;
}

export type NamedValue = BootValue & { chosenName: string };

/** What a console must know of an app that has started. */
export type Wiring = Pick<BootedApp, 'status' | 'values' | 'modules'>;

/** The app under boot: starts the app, waits until it is wired, and keeps its status and values for the console. */
export class BootedApp {
  showsLogs: boolean;
  /** Gets what the app prints, whether or not that is shown. */
  onLog: (stream: StreamName, data: Buffer) => void = () => {};
  /** The app's status when the console opened. */
  status: BootStatus = { isHeld: false, goroutines: [], listeners: [] };
  values: NamedValue[] = [];
  modules: string[] = [];
  readonly cookies = new Cookies();
  readonly requestLog = new RequestLog();
  /** A console that has joined a development server puts the server's in place of its own. */
  requests: RecentRequests = this.requestLog;

  /** Where main waited when the console last opened, if it was not plain then that the app had started. */
  private unsureWait: string | undefined;
  /** The end of the logs while they are hidden, in case the app dies. */
  private hiddenLogs = '';
  private waiting: 'no' | 'yes' | 'interrupted' = 'no';

  constructor(
    private readonly output: Output,
    readonly options: AppOptions,
  ) {
    this.showsLogs = !options.quiet;
  }

  /** Keeps only the calls of the app's own functions. */
  readonly ownFrames = (frames: StackFrame[] = []): StackFrame[] => {
    const isOwn = (path: string): boolean => path === 'main' || this.modules.some((module) => isWithin(path, module));
    // A library's closure takes the name of the function that it was inlined into, but keeps its file.
    const isInLibrary = (file: string): boolean => /@v\d|(^|\/src\/)net\/http\//.test(file);
    return frames.filter((frame) => isOwn(packageOf(frame)) && !isInLibrary(frame.file));
  };

  async start({ binary, facts }: Program<BootFacts>, options: StartOptions, progress: Progress): Promise<Connection> {
    const { directory, args, keepPorts } = this.options;
    this.modules = facts.modules;
    this.status.ending = undefined;
    if (!this.options.isDev) this.cookies.clear();
    const launched = await launch(binary, {
      ...options,
      env: { ...options.env, ...(keepPorts && { INSTRUCTOR_KEEP_PORTS: '1' }) },
      directory,
      mainArgs: args,
      output: (stream, data) => this.log(stream, data),
    }).catch((error: unknown) => {
      this.showHiddenLogs();
      throw error instanceof Failure ? this.endedEarly(error) : error;
    });
    this.requestLog.follow(launched.client);
    const stop = (): Promise<void> => this.requestLog.flush().then(() => launched.close());
    const connection = {
      ...launched,
      close: () => withProgress(this.output, 'waiting for the app to stop', stop),
      explainLoss: () => launched.explainLoss().finally(() => this.showHiddenLogs()),
    };
    try {
      const isUnfinished = !(await this.waitUntilWired(connection, facts.lines, progress));
      const { values, taken } = await connection.client.request('boot.values', { isUnfinished });
      const names = nameValues(values, taken);
      await connection.client.request('boot.open', { names });
      this.values = values.map((value, n) => ({ ...value, chosenName: names[n] ?? '' }));
      return connection;
    } catch (error) {
      const { ending } = this.status;
      if (error instanceof ConnectionLost)
        throw this.endedEarly(await connection.explainLoss(), ending && endingHint(ending, facts.lines));
      await connection.close();
      throw error;
    }
  }

  /** Opens the console with what is wired so far. It returns false if the app is not starting. */
  readonly stopWaiting = (): boolean => {
    if (this.waiting !== 'no') this.waiting = 'interrupted';
    return this.waiting !== 'no';
  };

  log(stream: StreamName, data: Buffer): void {
    this.onLog(stream, data);
    if (this.showsLogs) this.output.appOutput(this.options.keepsStreams ? stream : 'stderr', data);
    else this.hiddenLogs = (this.hiddenLogs + data.toString()).slice(-hiddenLogBytes);
  }

  private showHiddenLogs(): void {
    if (this.hiddenLogs !== '') this.output.appOutput('stderr', Buffer.from(this.hiddenLogs));
    this.hiddenLogs = '';
  }

  private endedEarly({ diagnostics: [exit] }: Failure, wayPast?: string): Failure {
    const { until } = this.options;
    const hint =
      until === undefined && exit?.message.endsWith('status 0')
        ? 'its arguments go after --, and --until PLACE suits a program that never listens'
        : undefined;
    const message = `${exit?.message} before it ${until === undefined ? 'served' : `reached ${until}`}`;
    return new Failure([{ ...exit, severity: 'error', message, hint: wayPast ?? hint }]);
  }

  /** Returns false if the console is to open before start-up has finished. */
  private async waitUntilWired(connection: Connection, lines: LineFacts, progress: Progress): Promise<boolean> {
    const [started, waits] = [Date.now(), new Waits()];
    let current = { stage: 'wiring' as Stage, place: '', since: started };
    let hasNotedWait = false;
    this.waiting = 'yes';
    try {
      for (;;) {
        this.status = await connection.client.request('boot.status', {});
        const { isHeld, ending, goroutines } = this.status;
        if (ending) return await this.handleEnding(connection, ending, lines);
        if (isHeld) return true;
        const stage = stageOf(this.status, lines);
        const main = goroutines.find(({ id }) => id === 1);
        const place = this.placeOf(main);
        if (this.isInterrupted) {
          this.output.report(note(`main is still${place || ' running'}, and what it wires later will not be in scope`));
          return false;
        }
        if (stage !== current.stage || place !== current.place) current = { stage, place, since: Date.now() };
        const lasted = Date.now() - current.since;
        // Requests wait for each restart, so a wait that has once lasted is soon taken to last again.
        const waitsIn = this.options.isDev && ['unsure', 'idle'].includes(stage) ? stage + stackOf(main) : undefined;
        const isKnown = waitsIn !== undefined && waitsIn === this.unsureWait;
        if (this.options.until === undefined && lasted >= (isKnown ? knownWaitMs : openAfterMs[stage])) {
          if (!isKnown) this.explainOpening(stage, place);
          this.unsureWait = waitsIn;
          return true;
        }
        if (this.options.until !== undefined && stage !== 'wiring' && lasted >= openAfterMs.unsure)
          throw new Failure(`the app has not reached ${this.options.until}, and main waits${place}`);

        const starting = goroutines.filter(
          (each) => (each.id === 1 && stage === 'wiring') || hasWiringAhead(each, lines),
        );
        const stuck = waits.add(starting, (goroutine) => this.placeOf(goroutine));
        if (stuck && !hasNotedWait) this.noteWait(stuck, lines);
        hasNotedWait ||= stuck !== undefined;
        progress(`main is${place || ' running'}`);
        // Each poll pauses the app, so a slow start is polled less often.
        await delay(Math.min(5 + (Date.now() - started) / 50, 40));
      }
    } finally {
      this.waiting = 'no';
      process.off('SIGINT', this.stopWaiting);
    }
  }

  private get isInterrupted(): boolean {
    return this.waiting === 'interrupted';
  }

  private placeOf(goroutine?: GoroutineTrace): string {
    const [frame] = this.ownFrames(goroutine?.frames);
    return frame ? ` at ${placeOf(frame)}` : '';
  }

  /** With no prompt to open, the app goes on to die as it would have. */
  private async handleEnding({ client }: Connection, ending: Ending, lines: LineFacts): Promise<false> {
    if (!this.options.hasPrompt || this.options.isDev) {
      await client.request('boot.release', {});
      await client.closed;
      throw new ConnectionLost();
    }
    await delay(outputDrainMs);
    this.showHiddenLogs();
    const cleanedUp = ending.hasReturned ? ', though deferred calls may have closed some of it' : '';
    this.output.report(
      note(describeEnding(ending)),
      note(`the console has what was wired by then${cleanedUp}`, endingHint(ending, lines)),
    );
    return false;
  }

  private noteWait(goroutine: GoroutineTrace, lines: LineFacts): void {
    const frames = this.ownFrames(goroutine.frames).map((frame) => ({
      ...frame,
      function: frame.function.replace(/^[^[(]*\/|\[\.\.\.\]/g, ''),
      package: packageOf(frame),
    }));
    const { skip, until } = waysPast(frames, lines);
    const ways = [
      this.options.hasPrompt && !this.options.isDev
        ? 'Ctrl-C opens the console now'
        : until && `${until} opens the console before that`,
      skip && `${skip} goes on without that call`,
    ];
    const where = `${this.placeOf(goroutine)}${frames[0] ? `, in ${frames[0].function}` : ''}`;
    this.output.report(
      note(`start-up is waiting or retrying${where}`, ways.filter(Boolean).join(', and ') || undefined),
    );
    if (this.options.hasPrompt && !this.options.isDev) process.on('SIGINT', this.stopWaiting);
  }

  private explainOpening(stage: Stage, place: string): void {
    const hint = '--until PLACE chooses where the console opens';
    const { listeners } = this.status;
    if (stage === 'unsure') this.output.report(note(`main waits${place}, but the app may not be fully wired`, hint));
    if (stage === 'idle' && listeners.length === 0)
      this.output.report(note(`main waits${place}, and nothing listens`, hint));
    if (this.options.keepPorts) return;
    for (const { address } of listeners.filter(({ wanted, address }) => wanted === address))
      this.output.report(note(`${address} was opened by direct system calls, so it could not be moved`));
  }
}

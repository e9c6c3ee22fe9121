import { setTimeout as delay } from 'node:timers/promises';
import type { Output } from '../console/output.ts';
import { withProgress } from '../console/progress.ts';
import { Failure, note, type StackFrame } from '../language/diagnostic.ts';
import type { BootStatus, BootValue, GoroutineTrace } from '../protocol/boot.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import { displayPath } from '../render/text.ts';
import { launch, type StartOptions } from '../sidecar/launch.ts';
import type { Progress } from '../toolchain/progress.ts';
import { isWithin } from '../toolchain/project.ts';
import type { BootProgram } from './build.ts';
import { nameValues } from './names.ts';
import { openAfterMs, packageOf, type Stage, stageOf } from './readiness.ts';

const hiddenLogBytes = 8192;

export interface AppOptions {
  directory: string;
  args: string[];
  until?: string;
  skip?: string[];
  quiet?: boolean;
}

/** The app under boot: starts it, waits until it is wired, and keeps what the console says of it. */
export class BootedApp {
  showsLogs: boolean;
  /** As it was when the console opened. */
  status: BootStatus = { isHeld: false, goroutines: [], listeners: [] };
  values: (BootValue & { chosenName: string })[] = [];

  private modules: string[] = [];
  /** The end of the logs while they are hidden, in case the app dies. */
  private hiddenLogs = '';

  constructor(
    private readonly output: Output,
    readonly options: AppOptions,
  ) {
    this.showsLogs = !options.quiet;
  }

  /** A goroutine's calls of the app's own functions, innermost first. */
  ownFrames({ frames = [] }: GoroutineTrace): StackFrame[] {
    const isOwn = (path: string): boolean => path === 'main' || this.modules.some((module) => isWithin(path, module));
    return frames.filter((frame) => isOwn(packageOf(frame)));
  }

  async start(program: BootProgram, options: StartOptions, progress: Progress): Promise<Connection> {
    const { directory, args } = this.options;
    this.modules = program.modules;
    const launched = await launch(program, {
      ...options,
      directory,
      mainArgs: args,
      output: (_, data) => this.log(data),
    }).catch((error: unknown) => {
      this.showHiddenLogs();
      throw error instanceof Failure ? this.endedEarly(error) : error;
    });
    const connection = {
      ...launched,
      close: () => withProgress(this.output, 'waiting for the app to stop', () => launched.close()),
      explainLoss: () => launched.explainLoss().finally(() => this.showHiddenLogs()),
    };
    try {
      await this.waitUntilWired(connection, program, progress);
      const values = await connection.client.request('boot.values', {});
      const names = nameValues(values);
      await connection.client.request('boot.open', { names });
      this.values = values.map((value, n) => ({ ...value, chosenName: names[n] ?? '' }));
      return connection;
    } catch (error) {
      if (error instanceof ConnectionLost) throw this.endedEarly(await connection.explainLoss());
      await connection.close();
      throw error;
    }
  }

  /** Both of the app's streams go to stderr, so that a script's stdout has only its results. */
  private log(data: Buffer): void {
    if (this.showsLogs) this.output.appOutput('stderr', data);
    else this.hiddenLogs = (this.hiddenLogs + data.toString()).slice(-hiddenLogBytes);
  }

  private showHiddenLogs(): void {
    if (this.hiddenLogs !== '') this.output.appOutput('stderr', Buffer.from(this.hiddenLogs));
    this.hiddenLogs = '';
  }

  private endedEarly({ diagnostics: [exit] }: Failure): Failure {
    const { until } = this.options;
    const hint =
      until === undefined && exit?.message.endsWith('status 0')
        ? 'its arguments go after --, and --until PLACE suits a program that never listens'
        : undefined;
    const message = `${exit?.message} before it ${until === undefined ? 'served' : `reached ${until}`}`;
    return new Failure([{ ...exit, severity: 'error', message, hint }]);
  }

  private async waitUntilWired({ client }: Connection, { lines }: BootProgram, progress: Progress): Promise<void> {
    const started = Date.now();
    let current = { stage: 'wiring' as Stage, place: '', since: started };
    for (;;) {
      this.status = await client.request('boot.status', {});
      if (this.status.isHeld) return;
      const stage = stageOf(this.status, lines);
      const place = this.mainPlace();
      if (stage !== current.stage || place !== current.place) current = { stage, place, since: Date.now() };
      const lasted = Date.now() - current.since;
      if (this.options.until === undefined && lasted >= openAfterMs[stage]) return this.explainOpening(stage, place);
      if (this.options.until !== undefined && stage !== 'wiring' && lasted >= openAfterMs.unsure)
        throw new Failure(`the app has not reached ${this.options.until}, and main waits${place}`);
      progress(`main is${place || ' running'}`);
      // Each poll pauses the app, so a slow start is polled less often.
      await delay(Math.min(5 + (Date.now() - started) / 50, 40));
    }
  }

  private mainPlace(): string {
    const [frame] = this.status.goroutines.filter(({ id }) => id === 1).flatMap((main) => this.ownFrames(main));
    return frame ? ` at ${displayPath(frame.file)}:${frame.line}` : '';
  }

  private explainOpening(stage: Stage, place: string): void {
    const hint = '--until PLACE chooses where the console opens';
    const { listeners } = this.status;
    if (stage === 'unsure') this.output.report(note(`main waits${place}, but the app may not be fully wired`, hint));
    if (stage === 'idle' && listeners.length === 0)
      this.output.report(note(`main waits${place}, and nothing listens`, hint));
    for (const { address } of listeners.filter(({ wanted, address }) => wanted === address))
      this.output.report(note(`${address} was opened by direct system calls, so it could not be moved`));
  }
}

import { Failure } from '../language/diagnostic.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Halt, Method, Params, Result } from '../protocol/messages.ts';
import type { ResumeMode, SitePlace } from '../protocol/stops.ts';
import { Breakpoints } from './breakpoints.ts';
import { byPosition, type Location, locate, parseLocation } from './locations.ts';
import { type Located, type Outline, sitesOf } from './outline.ts';
import { type Launch, RunningProgram, type Stop, signalIfAlive } from './running.ts';

export interface Settings {
  outlines: Outline[];
  /** The app's files, as they were compiled. */
  sources: Map<string, Buffer>;
  /** Whether every function of the module is instrumented. */
  isWhole: boolean;
  breaks: Location[];
  /** Stop on entry to main, and where a panic begins. */
  isDebugging: boolean;
  trace: boolean;
  onProcess?(connection: Connection): Promise<void>;
}

/** The id of the unlisted breakpoint that stops a program as it starts. */
const onEntry = -1;

/** What the user is looking at in a stopped program. */
export interface Focus {
  goroutine: number;
  /** Its instrumented calls, innermost first. */
  frames: Located[];
  index: number;
}

/** A program under `run`, `test` or `debug`, and where it is. */
export class Debugger {
  readonly breakpoints = new Breakpoints();
  readonly program: RunningProgram;
  stop: Stop | undefined;
  focus: Focus = { goroutine: 0, frames: [], index: 0 };

  private readonly entries: Located[];
  private isRunningOn = false;

  constructor(
    launch: Launch,
    private readonly settings: Settings,
  ) {
    const sites = settings.outlines.flatMap((outline) => sitesOf(outline).sort(byPosition));
    for (const location of settings.breaks) this.breakpoints.add(locate(location, settings.outlines));
    for (const at of sites) if (at.site.mark) this.breakpoints.add(at, { isMark: true });
    this.entries = settings.isDebugging
      ? sites.filter(({ place, fn }) => place.site === 0 && fn.name === 'main.main')
      : [];
    this.program = new RunningProgram(launch, async (connection) => {
      await settings.onProcess?.(connection);
      await this.configure(connection);
      await connection.client.request('resume', { mode: 'continue' });
    });
  }

  get outlines(): Outline[] {
    return this.settings.outlines;
  }

  sourceOf(file: string): string {
    return this.settings.sources.get(file)?.toString() ?? '';
  }

  get halt(): Halt | undefined {
    return this.stop?.halt;
  }

  /** The frame whose names are in scope. */
  get here(): Located {
    const frame = this.focus.frames[this.focus.index];
    if (!frame) throw new Failure('the program is not stopped in instrumented code');
    return frame;
  }

  locate(text: string): Located {
    return locate(parseLocation(text), this.outlines, this.settings.isWhole, this.here.place.file);
  }

  siteAt(place: SitePlace): Located[] {
    const fn = this.outlines.find(({ file }) => file === place.file)?.functions[place.function];
    const site = fn?.sites[place.site];
    return fn && site ? [{ place, fn, site }] : [];
  }

  async ask<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    try {
      if (this.stop) return await this.stop.connection.client.request(method, params);
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
    }
    throw new Failure('the program has ended');
  }

  /** Tells every process what the breakpoints now are. */
  async sendBreakpoints(): Promise<void> {
    await Promise.allSettled([...this.program.connections].map((connection) => this.configure(connection)));
  }

  private async configure({ client }: Connection): Promise<void> {
    const { trace, isDebugging } = this.settings;
    const breakpoints = this.isRunningOn
      ? []
      : [...this.breakpoints.onWire(), ...this.entries.map(({ place }) => ({ id: onEntry, ...place }))];
    await client.request('configure', {
      breakpoints,
      trace,
      directory: process.cwd(),
      panics: isDebugging && !this.isRunningOn,
    });
  }

  /** Waits for the program to stop, and returns false if it ends instead. */
  async nextStop(): Promise<boolean> {
    this.stop = await this.program.nextStop();
    if (!this.stop) return false;
    const hit = this.breakpoints.find(this.stop.halt.breakpoint);
    if (hit) hit.hits++;
    await this.look(this.stop.halt.goroutine, 0);
    return true;
  }

  async look(goroutine: number, index: number): Promise<void> {
    const thread = (await this.ask('threads', { brief: true })).find(({ id }) => id === goroutine);
    const frames = thread?.places?.flatMap((place) => this.siteAt(place)) ?? [];
    if (frames.length === 0)
      throw new Failure(`goroutine ${goroutine} is not in instrumented code`, ':goroutines lists them');
    if (!frames[index])
      throw new Failure(
        `there is no frame ${index}`,
        'only instrumented calls have one; --all instruments every function',
      );
    await this.ask('select', { goroutine, frame: index });
    this.focus = { goroutine, frames, index };
  }

  async resume(mode: ResumeMode, everyEvent = false): Promise<void> {
    const client = this.stop?.connection.client;
    this.stop = undefined;
    // The program may be gone before it can answer.
    await client?.request('resume', { mode, everyEvent }).catch(() => {});
  }

  get canStop(): boolean {
    return !this.isRunningOn;
  }

  /** Ends the program where it is. Under `go test`, the test's process is not the child but its child. */
  async kill(): Promise<void> {
    const stats = await Promise.allSettled(
      [...this.program.connections].map(({ client }) => client.request('stats', {})),
    );
    this.program.signal('SIGKILL');
    for (const answer of stats) if (answer.status === 'fulfilled') signalIfAlive(answer.value.pid, 'SIGKILL');
  }

  pause(): void {
    for (const { client } of this.program.connections) client.request('pause', {}).catch(() => {});
  }

  /** Lets the program finish with nothing to stop it. */
  async runOn(): Promise<void> {
    this.isRunningOn = true;
    await this.sendBreakpoints();
    do {
      await this.resume('continue');
      this.stop = await this.program.nextStop();
    } while (this.stop);
  }
}

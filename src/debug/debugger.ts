import { byPosition, type Location, locate, parseLocation } from '../instrument/locations.ts';
import { type Outline, type ResolvedSite, siteAt, sitesOf } from '../instrument/outline.ts';
import { Failure } from '../language/diagnostic.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Method, Params, Result, StopEvent } from '../protocol/messages.ts';
import type { ResumeMode } from '../protocol/stops.ts';
import { Breakpoints } from './breakpoints.ts';
import { type Launch, RunningProgram, type Stop, signalIfAlive } from './running-program.ts';

export interface Settings {
  outlines: Outline[];
  /** The app's files, as they were compiled. */
  sources: Map<string, Buffer>;
  /** Whether every function of the module is instrumented. */
  isFullyInstrumented: boolean;
  breaks: Location[];
  /** Stop on entry to main, and where a panic begins. */
  isDebugging: boolean;
  trace: boolean;
  onProcess?(connection: Connection): Promise<void>;
}

/** The id of the hidden breakpoint on entry to main. */
const entryBreakpointId = -1;

/** The selected goroutine and frame. */
export interface Focus {
  goroutine: number;
  /** Its instrumented calls, innermost first. */
  frames: ResolvedSite[];
  index: number;
}

/** Controls a program under `run`, `test` or `debug`: its breakpoints, current stop and selected frame. */
export class Debugger {
  readonly breakpoints = new Breakpoints();
  readonly child: RunningProgram;
  stop: Stop | undefined;
  focus: Focus = { goroutine: 0, frames: [], index: 0 };

  private readonly entries: ResolvedSite[];
  private isRunningToEnd = false;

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
    this.child = new RunningProgram(launch, async (connection) => {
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

  get stopEvent(): StopEvent | undefined {
    return this.stop?.stopEvent;
  }

  /** The frame whose names are in scope. */
  get currentFrame(): ResolvedSite {
    const frame = this.focus.frames[this.focus.index];
    if (!frame) throw new Failure('the program is not stopped in instrumented code');
    return frame;
  }

  locate(text: string): ResolvedSite {
    return locate(parseLocation(text), this.outlines, this.settings.isFullyInstrumented, this.currentFrame.place.file);
  }

  async request<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    try {
      if (this.stop) return await this.stop.connection.client.request(method, params);
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
    }
    throw new Failure('the program has ended');
  }

  /** Tells every process what the breakpoints now are. */
  async sendBreakpoints(): Promise<void> {
    await Promise.allSettled([...this.child.connections].map((connection) => this.configure(connection)));
  }

  private async configure({ client }: Connection): Promise<void> {
    const { trace, isDebugging } = this.settings;
    const breakpoints = this.isRunningToEnd
      ? []
      : [...this.breakpoints.toWire(), ...this.entries.map(({ place }) => ({ id: entryBreakpointId, ...place }))];
    await client.request('configure', {
      breakpoints,
      trace,
      directory: process.cwd(),
      panics: isDebugging && !this.isRunningToEnd,
    });
  }

  /** Waits for the program to stop, and returns false if it ends instead. */
  async nextStop(): Promise<boolean> {
    this.stop = await this.child.nextStop();
    if (!this.stop) return false;
    const hit = this.breakpoints.find(this.stop.stopEvent.breakpoint);
    if (hit) hit.hits++;
    await this.selectFrame(this.stop.stopEvent.goroutine, 0);
    return true;
  }

  async selectFrame(goroutine: number, index: number): Promise<void> {
    const thread = (await this.request('threads', { brief: true })).find(({ id }) => id === goroutine);
    const frames = thread?.places?.flatMap((place) => siteAt(this.outlines, place)) ?? [];
    if (frames.length === 0)
      throw new Failure(`goroutine ${goroutine} is not in instrumented code`, ':goroutines lists them');
    if (!frames[index])
      throw new Failure(
        `there is no frame ${index}`,
        'only instrumented calls have one; --all instruments every function',
      );
    await this.request('select', { goroutine, frame: index });
    this.focus = { goroutine, frames, index };
  }

  async resume(mode: ResumeMode, everyEvent = false): Promise<void> {
    const client = this.stop?.connection.client;
    this.stop = undefined;
    // The program may exit before it replies.
    await client?.request('resume', { mode, everyEvent }).catch(() => {});
  }

  get canStop(): boolean {
    return !this.isRunningToEnd;
  }

  /** Kills the program. Under `go test` the test binaries are grandchildren, so they are killed by pid. */
  async kill(): Promise<void> {
    const stats = await Promise.allSettled(
      [...this.child.connections].map(({ client }) => client.request('stats', {})),
    );
    this.child.signal('SIGKILL');
    for (const answer of stats) if (answer.status === 'fulfilled') signalIfAlive(answer.value.pid, 'SIGKILL');
  }

  pause(): void {
    for (const { client } of this.child.connections) client.request('pause', {}).catch(() => {});
  }

  /** Clears the breakpoints, and lets the program run to its end. */
  async runToEnd(): Promise<void> {
    this.isRunningToEnd = true;
    await this.sendBreakpoints();
    do {
      await this.resume('continue');
      this.stop = await this.child.nextStop();
    } while (this.stop);
  }
}

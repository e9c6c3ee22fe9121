import type { Context } from '../console/command.ts';
import { type Location, locate } from '../instrument/locations.ts';
import { type FunctionOutline, type Outline, type ResolvedSite, siteAt, sitesOf } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import { listFunctions } from '../live/functions.ts';
import type { FileVersion } from '../live/stops.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Method, Params, Result, StopEvent } from '../protocol/messages.ts';
import type { LogEvent, ResumeMode } from '../protocol/stops.ts';
import { plainName } from '../render/call.ts';
import { type Breakpoint, Breakpoints } from './breakpoints.ts';
import { InterpretedStops, type Patcher, type Refused } from './interpreted.ts';
import { Sources } from './sources.ts';

export interface Stop {
  connection: Connection;
  stopEvent: StopEvent;
}

/** What a Debugger controls: a program that it has to itself, or a booted app. */
export interface Debuggee extends Patcher {
  readonly connections: Iterable<Connection>;
  /** Calls `resume`, waits for whatever comes next, and shows that. It returns false if that was an error. */
  proceed(context: Context, resume: () => Promise<void>): Promise<boolean>;
  restart?(context: Context): Promise<void>;
}

/** How a Debugger tells its user what has happened. The terminal's are in report.ts, and an editor's in src/dap. */
export interface DebuggerEvents {
  stopped(context: Context, program: Debugger): Promise<void>;
  /** The stop is over, because the program has gone on or has ended. */
  resumed(): void;
  /** Some breakpoints may have moved, and `removed` could no longer stop. */
  breakpointsChanged(context: Context, program: Debugger, removed: Refused[]): Promise<void>;
  logged(logEvent: LogEvent): void;
}

export interface Settings {
  onEntry?: boolean;
  /** Stop where a panic begins. */
  onPanic?: boolean;
  onFailure?: boolean;
  /** Only tests can fail. */
  hasTests?: boolean;
  trace?: boolean;
  /** Marks are not breakpoints. */
  ignoresMarks?: boolean;
  /** Breakpoints are set after start-up. A step goes into any function, and not only into those that can stop already. */
  isBooted?: boolean;
}

/** The id of the hidden breakpoint on entry to main. */
export const entryBreakpointId = -1;

/** The selected goroutine and frame. */
export interface Focus {
  goroutine: number;
  /** Its instrumented calls, innermost first. */
  frames: ResolvedSite[];
  index: number;
}

const isMain = ({ name }: FunctionOutline): boolean => name === 'main.main';

/** The breakpoints of a program, its current stop, and the selected frame. */
export class Debugger {
  sources: Sources;
  readonly breakpoints = new Breakpoints((at) => this.sources.lineAt(at));
  readonly interpreted = new InterpretedStops(this);
  /** The expressions that are shown at each stop. */
  readonly displays: Source[] = [];
  breakpointHit: Breakpoint | undefined;
  /** How many of the stopped goroutine's innermost frames are those of a test's helpers. */
  helperCount = 0;
  focus: Focus = { goroutine: 0, frames: [], index: 0 };
  /** The goroutine whose step is under way. */
  stepping: number | undefined;
  /** Whether each call stops the step that is under way, so that the step can go into it. */
  watchesCalls = false;
  /** False once the program is to run to its end. */
  canStop = true;

  private currentStop: Stop | undefined;

  constructor(
    build: StopsSpec,
    readonly debuggee: Debuggee,
    readonly settings: Settings,
    readonly events: DebuggerEvents,
  ) {
    this.sources = new Sources(build);
    for (const location of build.breaks) this.breakpoints.add(locate(location, build.outlines));
    this.addMarks();
  }

  get stop(): Stop | undefined {
    return this.currentStop;
  }

  set stop(stop: Stop | undefined) {
    const hasEnded = this.currentStop && !stop;
    this.currentStop = stop;
    if (hasEnded) this.events.resumed();
  }

  /** Takes a new build, with the outlines of more files, and returns the breakpoints that it has no place for. */
  moveTo(build: StopsSpec, versions: FileVersion[] = []): Breakpoint[] {
    [this.sources, this.stop] = [new Sources(build), undefined];
    this.sources.update(versions);
    const lost = this.breakpoints.move(this.breakpoints.all, this.sources.latestSites());
    for (const breakpoint of this.breakpoints.all) breakpoint.earlier = [];
    this.addMarks();
    return lost;
  }

  /** Takes the files as the process now runs them, and returns the breakpoints that they have no place for. */
  follow(versions: FileVersion[]): Breakpoint[] {
    const edited = this.sources.update(versions);
    const behind = this.breakpoints.all.filter(({ at }) => !this.sources.isLatest(at.place));
    const lost = this.breakpoints.move(
      behind,
      this.sources.latestSites(new Set(behind.map(({ at }) => at.place.file))),
    );
    this.addMarks(new Set(edited));
    return lost;
  }

  private addMarks(files?: Set<string>): void {
    if (!this.settings.ignoresMarks) this.breakpoints.addMarks(this.sources.latestSites(files));
  }

  /** Call it after an edit, or a change to the breakpoints. */
  async update(context: Context): Promise<void> {
    await this.events.breakpointsChanged(context, this, await this.interpreted.update(context));
  }

  get outlines(): Outline[] {
    return this.sources.outlines;
  }

  get stoppedCalls(): ResolvedSite[] {
    return this.stop ? this.focus.frames : [];
  }

  get stopEvent(): StopEvent | undefined {
    return this.stop?.stopEvent;
  }

  /** The frame whose names are in scope. */
  get currentFrame(): ResolvedSite {
    const frame = this.stop && this.focus.frames[this.focus.index];
    if (!frame) throw new Failure('the program is not stopped in instrumented code');
    return frame;
  }

  /** Finds a place in the source that the app now runs. */
  async locate(context: Context, location: Location): Promise<ResolvedSite> {
    const { build } = this.sources;
    const currentFile = this.stoppedCalls[this.focus.index]?.place.file;
    try {
      locate(location, build.outlines, true, currentFile);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (context.session.isConnected) await this.interpreted.load(context, location, currentFile);
    }
    return locate(location, this.sources.latest, build.isFullyInstrumented, currentFile);
  }

  /** Under boot, breakpoints are set only once the app has started. */
  async startUpNotes(context: Context, { place, fn }: ResolvedSite): Promise<Diagnostic[]> {
    const all = this.settings.isBooted ? await listFunctions(context) : [];
    if (!all.find(({ file, name }) => file === place.file && name === fn.name)?.ranAtStartUp) return [];
    const name = plainName(fn.name);
    return [
      note(`${name} ran at start-up, when nothing stops at a breakpoint`, `--until ${name} opens the console there`),
    ];
  }

  /** The version of its file that a site is in. */
  outlineOf({ place }: ResolvedSite): Outline[] {
    return this.outlines.filter(({ file, version }) => file === place.file && version === place.version);
  }

  async request<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    try {
      const [connection] = this.stop ? [this.stop.connection] : this.debuggee.connections;
      if (connection) return await connection.client.request(method, params);
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
    }
    throw new Failure('the program has ended');
  }

  /** Tells every process what the breakpoints now are. */
  async sendBreakpoints(): Promise<void> {
    await Promise.allSettled([...this.debuggee.connections].map((connection) => this.configure(connection)));
  }

  async configure({ client }: Connection): Promise<void> {
    const { trace = false, onEntry = false, onPanic = false, onFailure = false } = this.settings;
    client.onLog = (logEvent) => this.events.logged(logEvent);
    const mainFiles = this.sources.build.outlines.filter(({ functions }) => onEntry && functions.some(isMain));
    const entries = mainFiles.flatMap(sitesOf).filter(({ place, fn }) => place.site === 0 && isMain(fn));
    const breakpoints = !this.canStop
      ? []
      : [
          ...this.breakpoints.toWire((at) => this.sources.compiledPlace(at)),
          ...entries.map(({ place }) => ({ id: entryBreakpointId, ...place })),
        ];
    await client.request('configure', {
      breakpoints,
      trace,
      directory: process.cwd(),
      panics: onPanic && this.canStop,
      failures: onFailure && this.canStop,
    });
  }

  /** Makes a stop the current one. */
  async enter(stop: Stop): Promise<void> {
    const { breakpoint, goroutine, reason } = stop.stopEvent;
    [this.stop, this.stepping] = [stop, undefined];
    this.breakpointHit = this.breakpoints.find(breakpoint);
    if (this.breakpointHit?.isTemporary) {
      this.breakpoints.remove(this.breakpointHit);
      await this.sendBreakpoints();
    }
    // The panic of a booted app's request may have passed only through calls that cannot stop.
    this.focus = { goroutine, frames: [], index: 0 };
    if (reason !== 'panic' || (await this.framesOf(goroutine)).length > 0) await this.selectFrame(goroutine, 0);
    const outsideHelpers = reason === 'failure' ? this.focus.frames.findIndex((at) => !this.isTestHelper(at)) : 0;
    this.helperCount = Math.max(outsideHelpers, 0);
    if (outsideHelpers > 0) await this.selectFrame(goroutine, outsideHelpers);
  }

  /** Go reports a failure in the caller of a function that has called t.Helper. */
  private isTestHelper({ place, fn }: ResolvedSite): boolean {
    return fn.sites.some((site) => /(^|[{;] *)\w+\.Helper\(\)/.test(this.sources.lineAt({ place, fn, site })));
  }

  private async framesOf(goroutine: number): Promise<ResolvedSite[]> {
    const thread = (await this.request('threads', { brief: true })).find(({ id }) => id === goroutine);
    return thread?.places?.flatMap((place) => siteAt(this.outlines, place)) ?? [];
  }

  async selectFrame(goroutine: number, index: number): Promise<void> {
    const frames = await this.framesOf(goroutine);
    if (frames.length === 0)
      throw new Failure(`goroutine ${goroutine} is not in instrumented code`, ':goroutines lists them');
    if (!frames[index])
      throw new Failure(
        `there is no frame ${index}`,
        this.settings.isBooted
          ? 'only a call that can stop has one; a breakpoint in the caller gives one to its next call'
          : 'only instrumented calls have one; run and test take --all, which instruments every function',
      );
    await this.request('select', { goroutine, frame: index });
    this.focus = { goroutine, frames, index };
  }

  async resume(mode: ResumeMode, everyEvent = false): Promise<void> {
    const client = this.stop?.connection.client;
    this.stop = undefined;
    this.stepping = mode === 'continue' ? undefined : this.focus.goroutine;
    if (mode === 'step' && this.settings.isBooted) {
      this.watchesCalls = true;
      await client?.request('watchCalls', { isOn: true }).catch(() => {});
    }
    // The program may exit before it replies.
    await client?.request('resume', { mode, everyEvent }).catch(() => {});
  }
}

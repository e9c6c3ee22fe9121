import { existsSync, readFileSync } from 'node:fs';
import { byPosition, type Location, locate, parseLocation } from '../instrument/locations.ts';
import { type FunctionOutline, type Outline, type ResolvedSite, siteAt, sitesOf } from '../instrument/outline.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Method, Params, Result, StopEvent } from '../protocol/messages.ts';
import type { ResumeMode } from '../protocol/stops.ts';
import { type Breakpoint, Breakpoints } from './breakpoints.ts';
import { killProcessOf, type Launch, RunningProgram, type Stop } from './running-program.ts';
import { TerminalModes } from './terminal-modes.ts';

/** One build of the program. */
export interface Build {
  launch: Launch;
  breaks: Location[];
  outlines: Outline[];
  /** The app's files, as they were compiled. */
  sources: Map<string, Buffer>;
  /** Whether every function of the module is instrumented. */
  isFullyInstrumented: boolean;
}

export interface Settings {
  /** Builds the program again. The functions of these sites are instrumented, if they still exist. */
  rebuild(kept: ResolvedSite[]): Promise<Build>;
  /** Stop on entry to main, and where a panic begins. */
  isDebugging: boolean;
  onFailure: boolean;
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

const isMain = ({ name }: FunctionOutline): boolean => name === 'main.main';

const sitesIn = ({ outlines }: Build): ResolvedSite[] =>
  outlines.flatMap((outline) => sitesOf(outline).sort(byPosition));

function lineIn({ sources }: Build): (at: ResolvedSite) => string {
  const lines = new Map<string, string[]>();
  return ({ place: { file }, site }) => {
    if (!lines.has(file)) lines.set(file, sources.get(file)?.toString().split('\n') ?? []);
    return lines.get(file)?.[site.line - 1]?.trim() ?? '';
  };
}

/** Controls a program under `run`, `test` or `debug`: its breakpoints, current stop and selected frame. */
export class Debugger {
  readonly breakpoints = new Breakpoints();
  /** The expressions that are shown at each stop. */
  readonly displays: Source[] = [];
  child: RunningProgram;
  stop: Stop | undefined;
  breakpointHit: Breakpoint | undefined;
  focus: Focus = { goroutine: 0, frames: [], index: 0 };
  /** The goroutine whose step is under way. */
  stepping: number | undefined;
  /** It was killed for a deadlock, after which Go would exit with status 2. */
  hasDeadlocked = false;
  /** Called when the program ends, unless it is being restarted. */
  onExit: () => void = () => {};

  private readonly terminal = new TerminalModes();
  private isRunningToEnd = false;
  private isRestarting = false;

  constructor(
    private build: Build,
    private readonly settings: Settings,
  ) {
    for (const location of build.breaks) this.breakpoints.add(locate(location, build.outlines));
    for (const at of sitesIn(build)) if (at.site.mark) this.breakpoints.add(at, { isMark: true });
    this.child = this.start();
  }

  private start(): RunningProgram {
    const child = new RunningProgram(this.build.launch, async (connection) => {
      await this.settings.onProcess?.(connection);
      await this.configure(connection);
      await connection.client.request('resume', { mode: 'continue' });
    });
    child.exit.then(
      () => this.isRestarting || this.onExit(),
      () => {},
    );
    return child;
  }

  /** Builds the source as it is now, with the functions that have breakpoints instrumented. */
  buildAgain(): Promise<Build> {
    return this.settings.rebuild(this.breakpoints.all.flatMap(({ at, isMark }) => (isMark ? [] : at)));
  }

  /** Replaces the running program, and returns the breakpoints that the new build has no place for. */
  async restart(build: Build): Promise<Breakpoint[]> {
    this.isRestarting = true;
    await this.kill();
    await this.child.exit;
    const lost = this.breakpoints.moveTo(sitesIn(build), { old: lineIn(this.build), new: lineIn(build) });
    [this.build, this.stop, this.isRestarting] = [build, undefined, false];
    this.child = this.start();
    return lost;
  }

  get outlines(): Outline[] {
    return this.build.outlines;
  }

  sourceOf(file: string): string {
    return this.build.sources.get(file)?.toString() ?? '';
  }

  isEdited(file: string): boolean {
    return !existsSync(file) || readFileSync(file, 'utf8') !== this.sourceOf(file);
  }

  editedFiles(): string[] {
    return [...this.build.sources.keys()].filter((file) => this.isEdited(file));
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
    return locate(parseLocation(text), this.outlines, this.build.isFullyInstrumented, this.currentFrame.place.file);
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
    const { trace, isDebugging, onFailure } = this.settings;
    const mainFiles = this.outlines.filter(({ functions }) => isDebugging && functions.some(isMain));
    const entries = mainFiles.flatMap(sitesOf).filter(({ place, fn }) => place.site === 0 && isMain(fn));
    const breakpoints = this.isRunningToEnd
      ? []
      : [...this.breakpoints.toWire(), ...entries.map(({ place }) => ({ id: entryBreakpointId, ...place }))];
    await client.request('configure', {
      breakpoints,
      trace,
      directory: process.cwd(),
      panics: isDebugging && !this.isRunningToEnd,
      failures: onFailure && !this.isRunningToEnd,
    });
  }

  /** Waits for the program to stop, and returns false if it ends instead. */
  async nextStop(): Promise<boolean> {
    this.stop = await this.child.nextStop();
    if (!this.stop) return false;
    const { breakpoint, goroutine, reason } = this.stop.stopEvent;
    this.stepping = undefined;
    this.terminal.takeFromProgram();
    this.breakpointHit = this.breakpoints.find(breakpoint);
    if (this.breakpointHit?.isTemporary) {
      this.breakpoints.remove(this.breakpointHit);
      await this.sendBreakpoints();
    }
    await this.selectFrame(goroutine, 0);
    const outsideHelpers = reason === 'failure' ? this.focus.frames.findIndex((at) => !this.isTestHelper(at)) : 0;
    if (outsideHelpers > 0) await this.selectFrame(goroutine, outsideHelpers);
    return true;
  }

  /** Go reports a failure in the caller of a function that has called t.Helper. */
  private isTestHelper({ place, fn }: ResolvedSite): boolean {
    const line = lineIn(this.build);
    return fn.sites.some((site) => /^\w+\.Helper\(\)/.test(line({ place, fn, site })));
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
    this.stepping = mode === 'continue' ? undefined : this.focus.goroutine;
    this.terminal.returnToProgram();
    // The program may exit before it replies.
    await client?.request('resume', { mode, everyEvent }).catch(() => {});
  }

  get canStop(): boolean {
    return !this.isRunningToEnd;
  }

  async kill(): Promise<void> {
    await Promise.allSettled([...this.child.connections].map(({ client }) => killProcessOf(client)));
    this.child.signal('SIGKILL');
    this.terminal.cleanUpAfterKill();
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

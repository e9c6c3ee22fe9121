import { existsSync, readFileSync } from 'node:fs';
import type { Context } from '../console/command.ts';
import { byPosition, locate, parseLocation } from '../instrument/locations.ts';
import { type FunctionOutline, type Outline, type ResolvedSite, siteAt, sitesOf } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import { Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import { ConnectionLost } from '../protocol/client.ts';
import type { Connection } from '../protocol/connection.ts';
import type { Method, Params, Result, StopEvent } from '../protocol/messages.ts';
import type { ResumeMode } from '../protocol/stops.ts';
import { type Breakpoint, Breakpoints } from './breakpoints.ts';

export interface Stop {
  connection: Connection;
  stopEvent: StopEvent;
}

/** What a Debugger controls: a program that it has to itself, or a booted app. */
export interface Debuggee {
  readonly connections: Iterable<Connection>;
  /** Calls `resume`, waits for whatever comes next, and shows that. It returns false if that was an error. */
  proceed(context: Context, resume: () => Promise<void>): Promise<boolean>;
  restart?(context: Context): Promise<void>;
}

export interface Settings {
  /** Stop on entry to main, and where a panic begins. */
  isDebugging?: boolean;
  onFailure?: boolean;
  trace?: boolean;
  /** Marks are not breakpoints. */
  ignoresMarks?: boolean;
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

const sitesIn = ({ outlines }: StopsSpec): ResolvedSite[] =>
  outlines.flatMap((outline) => sitesOf(outline).sort(byPosition));

function lineIn({ sources }: StopsSpec): (at: ResolvedSite) => string {
  const lines = new Map<string, string[]>();
  return ({ place: { file }, site }) => {
    if (!lines.has(file)) lines.set(file, sources[file]?.split('\n') ?? []);
    return lines.get(file)?.[site.line - 1]?.trim() ?? '';
  };
}

/** The breakpoints of a program, its current stop, and the selected frame. */
export class Debugger {
  readonly breakpoints = new Breakpoints();
  /** The expressions that are shown at each stop. */
  readonly displays: Source[] = [];
  stop: Stop | undefined;
  breakpointHit: Breakpoint | undefined;
  focus: Focus = { goroutine: 0, frames: [], index: 0 };
  /** The goroutine whose step is under way. */
  stepping: number | undefined;
  /** False once the program is to run to its end. */
  canStop = true;

  constructor(
    private build: StopsSpec,
    readonly debuggee: Debuggee,
    private readonly settings: Settings,
  ) {
    for (const location of build.breaks) this.breakpoints.add(locate(location, build.outlines));
    for (const at of sitesIn(build))
      if (at.site.mark && !settings.ignoresMarks) this.breakpoints.add(at, { isMark: true });
  }

  /** Takes a new build, and returns the breakpoints that it has no place for. */
  moveTo(build: StopsSpec): Breakpoint[] {
    const lost = this.breakpoints.moveTo(sitesIn(build), { old: lineIn(this.build), new: lineIn(build) });
    for (const mark of this.breakpoints.all)
      if (mark.isMark && this.settings.ignoresMarks) this.breakpoints.remove(mark);
    [this.build, this.stop] = [build, undefined];
    return lost;
  }

  get outlines(): Outline[] {
    return this.build.outlines;
  }

  sourceOf(file: string): string {
    return this.build.sources[file] ?? '';
  }

  isEdited(file: string): boolean {
    return !existsSync(file) || readFileSync(file, 'utf8') !== this.sourceOf(file);
  }

  editedFiles(): string[] {
    return Object.keys(this.build.sources).filter((file) => this.isEdited(file));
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

  locate(text: string): ResolvedSite {
    return locate(
      parseLocation(text),
      this.outlines,
      this.build.isFullyInstrumented,
      this.stop && this.currentFrame.place.file,
    );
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
    const { trace = false, isDebugging = false, onFailure = false } = this.settings;
    const mainFiles = this.outlines.filter(({ functions }) => isDebugging && functions.some(isMain));
    const entries = mainFiles.flatMap(sitesOf).filter(({ place, fn }) => place.site === 0 && isMain(fn));
    const breakpoints = !this.canStop
      ? []
      : [...this.breakpoints.toWire(), ...entries.map(({ place }) => ({ id: entryBreakpointId, ...place }))];
    await client.request('configure', {
      breakpoints,
      trace,
      directory: process.cwd(),
      panics: isDebugging && this.canStop,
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
    await this.selectFrame(goroutine, 0);
    const outsideHelpers = reason === 'failure' ? this.focus.frames.findIndex((at) => !this.isTestHelper(at)) : 0;
    if (outsideHelpers > 0) await this.selectFrame(goroutine, outsideHelpers);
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
        'only instrumented calls have one; run and test take --all, which instruments every function',
      );
    await this.request('select', { goroutine, frame: index });
    this.focus = { goroutine, frames, index };
  }

  async resume(mode: ResumeMode, everyEvent = false): Promise<void> {
    const client = this.stop?.connection.client;
    this.stop = undefined;
    this.stepping = mode === 'continue' ? undefined : this.focus.goroutine;
    // The program may exit before it replies.
    await client?.request('resume', { mode, everyEvent }).catch(() => {});
  }
}

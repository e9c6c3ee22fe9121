// Keeps each breakpoint able to stop. If its function was compiled without stops, the evaluator is asked to run it.
import type { Context } from '../console/command.ts';
import { functionsNamed } from '../instrument/function-names.ts';
import { describe, findFile, type Location } from '../instrument/locations.ts';
import type { ResolvedSite } from '../instrument/outline.ts';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import { listFunctions } from '../live/functions.ts';
import {
  type FileVersion,
  isMissedByRunningCall,
  type PreparedStops,
  type WantedFunction,
  type WantedStops,
} from '../live/stops.ts';
import { plainName } from '../render/call.ts';
import type { Breakpoint, Breakpoints } from './breakpoints.ts';
import type { Sources } from './sources.ts';

/** Whoever patches the program: its own console, or a development server. */
export interface Patcher {
  /** The command that builds the program again. */
  readonly rebuildCommand: string;
  /** Replaces what this console has asked for before. */
  prepareStops(context: Context, wanted: WantedStops): Promise<PreparedStops>;
  awaitRebuild?(): Promise<void>;
}

/** What this file needs of the Debugger. */
interface Program {
  readonly debuggee: Patcher;
  readonly sources: Sources;
  readonly breakpoints: Breakpoints;
  /** The calls of the goroutine that is stopped, if one is. */
  readonly stoppedCalls: ResolvedSite[];
  follow(versions: FileVersion[]): Breakpoint[];
  sendBreakpoints(): Promise<void>;
}

/** A breakpoint that has been removed, since it could never stop. */
export interface Refused {
  breakpoint: Breakpoint;
  reason: string;
  hint?: string;
}

export const deletedNote = ({ breakpoint, reason, hint }: Refused): Diagnostic =>
  note(`breakpoint ${breakpoint.id} is deleted: ${reason}`, hint);

export const gone = (breakpoint: Breakpoint): Refused => ({ breakpoint, reason: `${describe(breakpoint.at)} is gone` });

export class InterpretedStops {
  /** The function that a step is going into. */
  private entered: WantedFunction[] = [];

  constructor(private readonly program: Program) {}

  /** Outlines the files that a location may be in. */
  async load(context: Context, location: Location, currentFile = ''): Promise<void> {
    const all = (await listFunctions(context)).filter(({ file }) => file !== '');
    const files =
      'function' in location
        ? functionsNamed(location.function, all).map(({ file }) => file)
        : [findFile(location.file ?? currentFile, [...new Set(all.map(({ file }) => file))]) ?? []].flat();
    this.program.sources.update((await this.prepare(context, files)).versions);
  }

  /** Follows the edits, and has the evaluator run what it must. Call it after any change to the source or the breakpoints. */
  async update(context: Context): Promise<Refused[]> {
    const { program } = this;
    const first = await this.prepare(context);
    const asked = JSON.stringify(this.wanted());
    const lost = program.follow(first.versions).map(gone);
    const prepared = asked === JSON.stringify(this.wanted()) ? first : await this.prepare(context);
    const refused = prepared.isRebuilding ? [] : this.removeRefused(prepared);
    await program.sendBreakpoints();
    const limits = [first, prepared].flatMap((each) => (prepared.isRebuilding ? [] : this.limitNotes(each)));
    context.output.report(...new Map(limits.map((each) => [each.message, each])).values());
    for (const { id, at } of program.breakpoints.takeGuessed())
      context.output.report(note(`the line of breakpoint ${id} has changed, and it is now at ${describe(at)}`));
    if (prepared.isRebuilding) await program.debuggee.awaitRebuild?.();
    return [...lost, ...refused];
  }

  /** Makes the function that a step is about to call able to stop, or says why the step passes over it. */
  async enter(context: Context, key: string): Promise<void> {
    const fn = (await listFunctions(context)).find((each) => each.key === key);
    const isCompiled = this.program.sources.build.outlines.some(
      ({ file, functions }) => file === fn?.file && functions.some(({ sites }) => sites[0]?.line === fn.line),
    );
    if (!fn || isCompiled) return;
    this.entered = [{ file: fn.file, name: fn.name, key }];
    const { versions, refusals } = await this.prepare(context);
    this.program.follow(versions);
    await this.program.sendBreakpoints();
    if (refusals[key])
      context.output.report(note(`the step passes over ${plainName(fn.name)}, since ${refusals[key]}`));
  }

  /** A call that has begun keeps its stops, so later calls can be compiled again. That takes an update. */
  leave(): void {
    this.entered = [];
  }

  private prepare(context: Context, moreFiles: string[] = []): Promise<PreparedStops> {
    const { files, functions } = this.wanted();
    return this.program.debuggee.prepareStops(context, { files: [...files, ...moreFiles], functions });
  }

  private keyOf({ at, isEnabled }: Breakpoint): string | undefined {
    return isEnabled ? this.program.sources.keyToInterpret(at) : undefined;
  }

  private wanted(): WantedStops {
    const { breakpoints, stoppedCalls } = this.program;
    const onStack = stoppedCalls.map(({ fn }) => fn.name);
    const inVersions = breakpoints.all.flatMap(({ at: { place } }) => (place.version === undefined ? [] : place.file));
    const functions = breakpoints.all.flatMap((breakpoint): WantedFunction | [] => {
      const [key, { place, fn }] = [this.keyOf(breakpoint), breakpoint.at];
      const isInRunningCalls = place.site > 0 && !onStack.includes(fn.name);
      return key ? { key, file: place.file, name: fn.name, mayRebuild: true, isInRunningCalls } : [];
    });
    return { files: inVersions, functions: [...functions, ...this.entered] };
  }

  private removeRefused({ refusals }: PreparedStops): Refused[] {
    const { breakpoints, debuggee } = this.program;
    return breakpoints.all.flatMap((breakpoint): Refused | [] => {
      const key = this.keyOf(breakpoint);
      const why = key === '' ? 'it has no hook' : refusals[key ?? ''];
      if (!why) return [];
      breakpoints.remove(breakpoint);
      const name = plainName(breakpoint.at.fn.name);
      const hint = `start with --break ${name}, or add //instructor:pry to it and ${debuggee.rebuildCommand}`;
      return { breakpoint, reason: `this build cannot stop in ${name}, since ${why}`, hint };
    });
  }

  private limitNotes(prepared: PreparedStops): Diagnostic[] {
    const missed = this.wanted().functions.filter((fn) => isMissedByRunningCall(fn, prepared));
    return missed.map(({ name }) =>
      note(
        `a call of ${plainName(name)} is running now, and only later calls can stop`,
        'a mark or a --break at that line reaches every call',
      ),
    );
  }
}

// The editor's breakpoints. Each is a breakpoint of the debugger's, or else has a reason why it is not.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Context } from '../console/command.ts';
import type { Breakpoint } from '../debug/breakpoints.ts';
import type { Debugger } from '../debug/debugger.ts';
import { deletedNote, type Refused } from '../debug/interpreted.ts';
import { type Location, parseLocation } from '../instrument/locations.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import type { LogEvent } from '../protocol/stops.ts';
import { type AskedOptions, parseOptions, renderLog } from './breakpoint-options.ts';
import type { EditorOutput } from './editor-output.ts';
import { type Places, sameLineIn, textOnDisk } from './places.ts';
import type { Transport } from './transport.ts';

/** A line is that of the file on disk, and `offset` is as in Places. */
export type Asked = AskedOptions & ({ file: string; line: number; offset?: number } | { name: string });

interface Entry {
  id: number;
  asked: Asked;
  breakpoint?: Breakpoint;
  message?: string;
  /** It was set once and has been lost. Its line may now be another function's, so only the editor can set it again. */
  isLost?: boolean;
  /** What the editor was last told of it, as JSON. */
  told?: string;
}

export const exceptionFilters: DebugProtocol.ExceptionBreakpointsFilter[] = [
  {
    filter: 'panic',
    label: 'Panics',
    description: 'Stop where a panic begins, even if it is then recovered',
    default: true,
  },
  { filter: 'failure', label: 'Failed tests', description: 'Stop where a test fails', default: true },
];

const reasonOf = ({ message, hint }: Pick<Diagnostic, 'message' | 'hint'>): string =>
  hint ? `${message}; ${hint}` : message;

const isSame = (a: Asked, b: Asked): boolean =>
  Object.entries({ ...a, ...b }).every(([key]) => a[key as keyof Asked] === b[key as keyof Asked]);

export class EditorBreakpoints {
  /** The filters that are on. An editor that never says gets the defaults. */
  filters = exceptionFilters.map(({ filter }) => filter);
  /** By file. The function breakpoints are under the empty name. */
  private readonly groups = new Map<string, Entry[]>();
  private dropped: Breakpoint[] = [];
  private nextId = 1;

  constructor(
    private readonly transport: Transport,
    private readonly places: Places,
    private readonly output: EditorOutput,
  ) {}

  private get entries(): Entry[] {
    return [...this.groups.values()].flat();
  }

  /** Replaces one group. A breakpoint that is asked for again keeps its id and its hits. */
  replace(group: string, all: Asked[]): Entry[] {
    const earlier = new Set(this.groups.get(group));
    const entries = all.map((asked): Entry => {
      const same = [...earlier].find((entry) => isSame(entry.asked, asked));
      if (same) earlier.delete(same);
      return { ...(same ?? { id: this.nextId++, asked }), isLost: false, told: undefined };
    });
    this.dropped.push(...[...earlier].flatMap(({ breakpoint }) => breakpoint ?? []));
    this.groups.set(group, entries);
    return entries;
  }

  /** Takes the lines that the debugger has moved its breakpoints to, and the breakpoints that it has removed. */
  follow(program: Debugger, removed: Refused[]): void {
    for (const refused of removed)
      if (!this.entries.some(({ breakpoint }) => breakpoint === refused.breakpoint))
        this.output.report(deletedNote(refused));
    for (const entry of this.entries) {
      const { breakpoint, asked } = entry;
      if (breakpoint && !program.breakpoints.all.includes(breakpoint)) {
        const { reason = 'it was deleted in the console', hint } =
          removed.find((each) => each.breakpoint === breakpoint) ?? {};
        const isLost = 'file' in asked || !removed.some((each) => each.breakpoint === breakpoint);
        Object.assign(entry, { breakpoint: undefined, message: reasonOf({ message: reason, hint }), isLost });
      } else if (breakpoint && 'file' in asked) {
        asked.line = this.lineOnDisk(program, breakpoint) ?? asked.line;
      }
    }
  }

  /** Sets every breakpoint that is not set yet, and tells the editor of those that have changed. */
  async apply(context: Context, program: Debugger | undefined, mustSend: boolean): Promise<void> {
    const waiting = this.entries.filter(({ breakpoint, isLost }) => !breakpoint && !isLost);
    for (const entry of waiting) await this.set(entry, context, program);
    if (program) {
      const stopsAt = {
        onPanic: this.filters.includes('panic'),
        onFailure: this.filters.includes('failure') && program.settings.hasTests === true,
      };
      const hasNewFilters =
        stopsAt.onPanic !== program.settings.onPanic || stopsAt.onFailure !== program.settings.onFailure;
      Object.assign(program.settings, stopsAt);
      for (const breakpoint of this.dropped.splice(0)) program.breakpoints.remove(breakpoint);
      if (mustSend || hasNewFilters || waiting.some(({ breakpoint }) => breakpoint))
        await this.send(context, program, waiting);
    }
    for (const entry of this.entries) {
      const { told } = entry;
      const breakpoint = told === undefined ? undefined : this.describe(entry, program);
      if (breakpoint && entry.told !== told) this.transport.event('breakpoint', { reason: 'changed', breakpoint });
    }
  }

  /** What to tell the editor. */
  describe(entry: Entry, program: Debugger | undefined): DebugProtocol.Breakpoint {
    const { id, asked, breakpoint, message } = entry;
    const file = breakpoint?.at.place.file ?? ('file' in asked ? asked.file : undefined);
    const line = 'file' in asked ? asked.line : program && breakpoint && this.lineOnDisk(program, breakpoint);
    const described = {
      id,
      verified: breakpoint !== undefined,
      message,
      source: file ? this.places.sourceOf(file) : undefined,
      line: line === undefined ? undefined : this.places.editorLine(line),
    };
    entry.told = JSON.stringify(described);
    return described;
  }

  /** The editor's breakpoints at a stop. */
  at(hit: Breakpoint | undefined): { id: number; isOfFunction: boolean }[] {
    return this.entries
      .filter(({ breakpoint }) => breakpoint && breakpoint === hit)
      .map(({ id, asked }) => ({ id, isOfFunction: 'name' in asked }));
  }

  log(logEvent: LogEvent): void {
    const { asked } = this.entries.find(({ breakpoint }) => breakpoint?.id === logEvent.breakpoint) ?? {};
    if (asked?.logMessage && 'file' in asked)
      this.output.lineFrom(asked.file, asked.line, renderLog(asked.logMessage, logEvent));
  }

  private lineOnDisk({ sources }: Debugger, { at: { place, site } }: Breakpoint): number | undefined {
    return sameLineIn(sources.textOf(place), textOnDisk(place.file), site.line);
  }

  private async set(entry: Entry, context: Context, program: Debugger | undefined): Promise<void> {
    try {
      const options = parseOptions(entry.asked);
      if (!program || (program.settings.isBooted && !context.session.isConnected))
        throw new Failure('the app is not running');
      if (!program.canStop) throw new Failure('the program is running without debugging');
      const at = await program.locate(context, await locationOf(entry.asked, context, program));
      const [startUp] = await program.startUpNotes(context, at);
      entry.message = startUp?.message;
      entry.breakpoint = program.breakpoints.add(at, options);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      entry.message = error.diagnostics.map(reasonOf).join('; ');
    }
  }

  private async send(context: Context, program: Debugger, added: Entry[]): Promise<void> {
    try {
      // A process that has yet to connect is sent them when it does.
      this.follow(program, context.session.isConnected ? await program.interpreted.update(context) : []);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      for (const entry of added) {
        if (entry.breakpoint) program.breakpoints.remove(entry.breakpoint);
        Object.assign(entry, { breakpoint: undefined, message: error.message });
      }
      await program.sendBreakpoints();
    }
  }
}

/** The editor has the file as it is saved, and the program may still run an older text. */
async function locationOf(asked: Asked, context: Context, program: Debugger): Promise<Location> {
  if ('name' in asked) return parseLocation(asked.name.trim());
  const { file, offset } = asked;
  if (!file.endsWith('.go')) throw new Failure('only a Go file can have a breakpoint');
  if (program.sources.latestText(file) === undefined && context.session.isConnected)
    await program.interpreted.load(context, { file, line: 1 });
  const saved = textOnDisk(file);
  const line = sameLineIn(saved, program.sources.latestText(file) ?? saved, asked.line);
  if (line === undefined)
    throw new Failure('the program does not run this line yet', 'it is set once the edit has been applied');
  const before = offset === undefined ? undefined : saved.split('\n')[asked.line - 1]?.slice(0, offset);
  return { file, line, column: before === undefined ? undefined : Buffer.byteLength(before) + 1 };
}

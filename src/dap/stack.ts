// Goroutines and their frames, as an editor numbers them.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Debugger } from '../debug/debugger.ts';
import { type Call, isAppGoroutine, stackOf } from '../debug/stacks.ts';
import { Failure } from '../language/diagnostic.ts';
import { withoutImportPath } from '../language/import-path.ts';
import type { Thread } from '../protocol/stops.ts';
import { printableLine } from '../render/text.ts';
import { offsetOfColumn } from '../toolchain/compiler-output.ts';
import { isWithin } from '../toolchain/project.ts';
import type { Arguments, Body } from './messages.ts';
import { type Places, sameLineIn, textOnDisk } from './places.ts';

/** A frame with no index has no variables. */
export interface Frame {
  goroutine: number;
  index?: number;
}

const nameOf = (call: Call): string =>
  printableLine('at' in call ? call.at.fn.name : withoutImportPath(call.frame.function));

export async function select(program: Debugger, { goroutine, index }: Frame): Promise<void> {
  if (index === undefined)
    throw new Failure('this frame has no variables, since its function was compiled without stops');
  if (program.focus.goroutine !== goroutine || program.focus.index !== index)
    await program.selectFrame(goroutine, index);
}

export class Stacks {
  /** Reading the goroutines pauses the whole process, so it is done once for each stop. */
  private atStop: Thread[] | undefined;
  private readonly frames = new Map<number, Frame>();
  private nextId = 1;
  /** The texts that calls still run, though the files have changed. A source's reference is its index plus one. */
  private readonly oldTexts: string[] = [];

  constructor(private readonly places: Places) {}

  /** Call it when the program stops or goes on. */
  clear(): void {
    this.atStop = undefined;
    this.frames.clear();
  }

  frame(id: number): Frame {
    const frame = this.frames.get(id);
    if (!frame) throw new Failure(`there is no frame ${id} at this stop`);
    return frame;
  }

  oldText(reference: number): string {
    const text = this.oldTexts[reference - 1];
    if (text === undefined) throw new Failure('there is no such source');
    return text;
  }

  private async goroutines(program: Debugger): Promise<Thread[]> {
    const { stop } = program;
    const all = this.atStop ?? (await program.request('threads', {}));
    if (stop && stop === program.stop) this.atStop = all;
    return all.filter((thread) => isAppGoroutine(thread) || thread.id === stop?.stopEvent.goroutine);
  }

  async threads(program: Debugger): Promise<DebugProtocol.Thread[]> {
    const all = await this.goroutines(program);
    return all
      .sort((a, b) => a.id - b.id)
      .map((thread) => {
        const calls = this.callsOf(program, thread);
        const call = calls.find((each) => 'at' in each) ?? calls.at(-1);
        return { id: thread.id, name: `Goroutine ${thread.id}${call ? `: ${nameOf(call)}` : ''}` };
      });
  }

  async trace(
    program: Debugger,
    { threadId, startFrame = 0, levels }: Arguments<'stackTrace'>,
  ): Promise<Body<'stackTrace'>> {
    const thread = (await this.goroutines(program)).find(({ id }) => id === threadId);
    if (!thread) throw new Failure(`there is no goroutine ${threadId}`);
    const isHeld = program.stop && (!program.settings.isBooted || threadId === program.stopEvent?.goroutine);
    const calls = this.callsOf(program, thread);
    const stackFrames = calls.slice(startFrame, levels ? startFrame + levels : undefined).map((call) => {
      const id = this.nextId++;
      this.frames.set(id, { goroutine: threadId, index: isHeld && 'at' in call ? call.index : undefined });
      return { id, name: nameOf(call), ...this.placeOf(program, call) };
    });
    return { stackFrames, totalFrames: calls.length };
  }

  /** The stack of a failed test starts outside its helpers, where Go reports the failure and the debugger has its focus. */
  private callsOf({ outlines, stopEvent, helperCount }: Debugger, thread: Thread): Call[] {
    const isAtStop = thread.id === stopEvent?.goroutine;
    const calls = stackOf(thread, outlines, isAtStop && stopEvent.kind === 'panic');
    return isAtStop && helperCount > 0
      ? calls.slice(calls.findIndex((call) => 'at' in call && call.index === helperCount))
      : calls;
  }

  private placeOf({ sources }: Debugger, call: Call): Omit<DebugProtocol.StackFrame, 'id' | 'name'> {
    const { places } = this;
    if ('frame' in call) {
      const { file, line } = call.frame;
      const position = { line: places.editorLine(line), column: places.editorColumn(0) };
      if (!file.startsWith('/')) return position; // as under -trimpath
      if (isWithin(file, process.cwd())) return { ...position, source: places.sourceOf(file) };
      // VS Code folds such frames away, and selects the first of the others.
      return {
        ...position,
        presentationHint: 'subtle',
        source: { ...places.sourceOf(file), presentationHint: 'deemphasize' },
      };
    }
    const { place, site } = call.at;
    const text = sources.textOf(place);
    const column = places.editorColumn(offsetOfColumn(text.split('\n')[site.line - 1] ?? '', site.column));
    const line = sameLineIn(text, textOnDisk(place.file), site.line);
    const source = places.sourceOf(place.file);
    if (line !== undefined) return { source, line: places.editorLine(line), column };
    const sourceReference = this.oldTexts.indexOf(text) + 1 || this.oldTexts.push(text);
    const origin = 'the file as it was when this call began';
    return { source: { name: source.name, sourceReference, origin }, line: places.editorLine(site.line), column };
  }
}

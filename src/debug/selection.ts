import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type Location, locate } from '../instrument/locations.ts';
import {
  type FunctionPlace,
  filterFunctions,
  hasMark,
  type Outline,
  withoutUnusedCaptures,
} from '../instrument/outline.ts';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { Unit } from './packages.ts';

/** What run, test or debug was asked for. It is part of the build's key. */
export interface StopsRequest {
  patterns: string[];
  withTests: boolean;
  /** Instrument every function, not only those with a mark or a breakpoint. */
  instrumentAll: boolean;
  /** Instrument the test files too, and have package testing report failures. */
  onFailure: boolean;
  breaks: Location[];
  /** For a restart: the functions that have breakpoints, in place of `breaks`. They are instrumented if they still exist. */
  kept?: FunctionPlace[];
}

/** Chooses the functions to instrument. */
export class StopSelection {
  readonly sources: Map<string, Buffer>;
  readonly isFullyInstrumented: boolean;
  /** Those in which every function can stop. */
  private readonly wholeFiles: string[];

  constructor(
    go: Toolchain,
    private readonly request: StopsRequest,
    units: Unit[],
    dependencies: Unit[],
  ) {
    const files = units.flatMap((unit) => unit.files);
    this.sources = new Map(files.map((file) => [file, readFileSync(go.sourcePath(file))]));
    this.isFullyInstrumented = request.instrumentAll || this.filesMatching(/\.SetTraceHook\(/).length > 0;
    this.wholeFiles = [
      ...dependencies.flatMap((unit) => unit.files),
      ...files.filter((file) => request.onFailure && file.endsWith('_test.go')),
    ];
  }

  private filesMatching(pattern: RegExp): string[] {
    return [...this.sources].flatMap(([file, text]) => (pattern.test(text.toString()) ? file : []));
  }

  get mayStop(): boolean {
    return this.request.breaks.length > 0 || this.filesToOutline.length > 0;
  }

  get filesToOutline(): string[] {
    const { breaks, kept = [] } = this.request;
    const files = [...this.sources.keys()];
    if (this.isFullyInstrumented || breaks.some((location) => 'function' in location)) return files;
    const named = breaks.map((location) => basename(('file' in location && location.file) || ''));
    return [
      ...this.filesMatching(/\/\/instructor:pry|\.Pry\(\)/),
      ...files.filter((file) => named.includes(basename(file))),
      ...this.wholeFiles,
      ...kept.map(({ file }) => file),
    ];
  }

  /** Cuts the outlines down to what is to be instrumented. */
  instrumented(all: Outline[]): Outline[] {
    const { breaks, kept = [] } = this.request;
    const withStops = new Set([
      ...breaks.map((location) => locate(location, all).fn),
      ...all.flatMap(({ file, functions }) =>
        functions.filter(
          (fn) =>
            this.wholeFiles.includes(file) ||
            hasMark(fn) ||
            kept.some((other) => other.file === file && other.name === fn.name),
        ),
      ),
    ]);
    const declarationsWithStops = (outline: Outline): Outline =>
      filterFunctions(outline, new Set(outline.functions.flatMap((fn) => (withStops.has(fn) ? fn.outermost : []))));
    return all
      .map((outline) => (this.isFullyInstrumented ? outline : declarationsWithStops(outline)))
      .map((outline) => withoutUnusedCaptures(outline, (fn) => withStops.has(fn)))
      .filter(({ functions }) => functions.length > 0);
  }

  /** On marks that will not work. */
  notes(all: Outline[]): Diagnostic[] {
    return [
      ...all.flatMap(({ file, strayMarks }) =>
        strayMarks.map((line) => note(`the mark at ${displayPath(file)}:${line} is where nothing can stop`)),
      ),
      ...this.filesMatching(/^\s*\/\/ +instructor:pry\s*$/m).map((file) =>
        note(`${displayPath(file)} has a mark with a space in it, which does not count`, 'write //instructor:pry'),
      ),
    ];
  }
}

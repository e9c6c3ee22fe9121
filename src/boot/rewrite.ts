import { join } from 'node:path';
import { Memo } from '../build/memo.ts';
import type { Rewrites } from '../build/source-overlay.ts';
import { linkPath } from '../host/overlay.ts';
import type { PackageFacts } from '../host/scanner.ts';
import type { Flow } from '../instrument/flow.ts';
import type { Insertion } from '../instrument/insertions.ts';
import { bodyOf, type FunctionOutline, filterFunctions, hasMark, type Outline } from '../instrument/outline.ts';
import { fileDeclaration, resultNames, stopInsertions, variableOf } from '../instrument/rewrite.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Package } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import { CallGraph, endlessLines } from './call-graph.ts';
import { isConstructed } from './constructors.ts';
import { sharedNamesIn } from './ending.ts';
import { fileKey, type LineFacts } from './readiness.ts';
import type { Targets } from './targets.ts';

export interface OutlinedPackage {
  pkg: Package;
  facts: PackageFacts;
  outlines: Outline[];
}

function flowOf({ flows }: Outline, fn: FunctionOutline): Flow | undefined {
  const line = fn.sites[0]?.line ?? 0;
  return flows?.find(
    (flow) => flow.line <= line && line <= flow.endLine && flow.returns.some(({ body }) => body === bodyOf(fn)),
  );
}

/** The calls that record a function's results, if it is a constructor. */
function recordingCalls(outline: Outline, fn: FunctionOutline): string[] {
  const types = flowOf(outline, fn)?.returns.find(({ body }) => body === bodyOf(fn))?.types ?? [];
  return types.flatMap((type, n) =>
    isConstructed(type, fn.name, outline.isGenerated === true)
      ? `instructor_built(${goString(fn.name)}, ${goString(type.text)}, ${variableOf(fn, fn.results[n] ?? 0)})`
      : [],
  );
}

/** What records the results of a constructor. */
function recordingInsertions(outline: Outline, fn: FunctionOutline): Insertion[] {
  const calls = recordingCalls(outline, fn);
  const text = `if instructor_wiring() { defer func() { ${calls.join('; ')} }() };`;
  return calls.length > 0 ? [...resultNames(fn), { offset: bodyOf(fn), text }] : [];
}

/** The declarations whose variables may be wanted: those that can stop, or could be on main's stack while it waits. */
function needingFrames(outline: Outline, mayWait: (flow: Flow) => boolean, { until, breaks }: Targets): number[] {
  const kept = outline.functions.filter((fn) => {
    const flow = flowOf(outline, fn);
    return (
      hasMark(fn) || [until, ...breaks].some((at) => at?.fn === fn) || (!outline.isGenerated && flow && mayWait(flow))
    );
  });
  return kept.map((fn) => fn.outermost);
}

interface RewrittenFile {
  /** The functions that have frames. */
  framed: Outline;
  insertions: Insertion[];
  declaration: string;
}

const rewritten = new Memo<Outline, RewrittenFile>();

function rewriteFile(outline: Outline, withFrames: number[], hasStops: boolean, { until }: Targets): RewrittenFile {
  const framed = { ...filterFunctions(outline, new Set(withFrames)), cannotStop: !hasStops };
  const canStop = (fn: FunctionOutline): boolean => hasStops || fn === until?.fn;
  const recording = outline.functions.flatMap((fn) => recordingInsertions(outline, fn));
  return {
    framed,
    insertions: [...recording, ...stopInsertions(framed, canStop)],
    declaration: fileDeclaration(framed),
  };
}

function callGraphOf(outlines: Outline[]): CallGraph {
  const constructors = outlines.flatMap((outline) =>
    outline.functions.flatMap((fn, n) =>
      fn.outermost === n && recordingCalls(outline, fn).length > 0 ? (flowOf(outline, fn)?.name ?? []) : [],
    ),
  );
  return new CallGraph(
    outlines.flatMap(({ flows = [] }) => flows),
    new Set(constructors),
  );
}

/** `stoppable` has the instrumented functions, and is absent if there is no mark and no --break. */
export function rewriteForBoot(
  packages: OutlinedPackage[],
  targets: Targets,
  isDev = false,
): { generated: Overlay; rewrites: Rewrites; lines: LineFacts; stoppable?: Outline[] } {
  const all = packages.flatMap(({ outlines }) => outlines);
  const hasStops = targets.breaks.length > 0 || all.some(({ functions }) => functions.some(hasMark));
  const graph = callGraphOf(all);
  const generated: Overlay = new Map();
  const insertions = new Map<string, Insertion[]>();
  const lines: LineFacts = { beforeWiring: {}, endless: {}, sharedNames: sharedNamesIn(all) };
  const instrumented: Outline[] = [];
  let untilCall = '';

  // Dependencies come first, so the place of --until is known by the time of package main.
  for (const { pkg, facts, outlines } of packages) {
    const files: string[] = [];
    // Frames take a quarter of the compiler's time. A development server opens no console in a start that has failed, so
    // it needs them only where main can wait for good.
    const needsFew = isDev && !hasStops && !targets.until && facts.name !== 'main';
    const mayWait = (flow: Flow): boolean => (needsFew ? graph.wiresOrBlocks(flow) : graph.mayWait(flow));
    for (const outline of outlines) {
      const withFrames = needingFrames(outline, mayWait, targets);
      const { framed, ...file } = rewritten.get(outline, [hasStops, targets.until?.fn, ...withFrames], () =>
        rewriteFile(outline, withFrames, hasStops, targets),
      );
      insertions.set(outline.file, file.insertions);
      if (framed.functions.length > 0) {
        files.push(file.declaration);
        instrumented.push(framed);
      }
      if (targets.until?.place.file === outline.file) {
        const { fn, place } = targets.until;
        untilCall = `instructor_boot.Until(${goString(place.file)}, ${framed.functions.indexOf(fn)}, ${place.site}); `;
      }

      const key = fileKey(facts.name === 'main' ? 'main' : facts.path, outline.file);
      const flows = outline.isGenerated ? [] : (outline.flows ?? []);
      const [beforeWiring, endless] = [
        flows.flatMap((flow) => graph.linesBeforeWiring(flow)),
        flows.flatMap(endlessLines),
      ];
      if (beforeWiring.length > 0) lines.beforeWiring[key] = beforeWiring;
      if (endless.length > 0) lines.endless[key] = endless;
    }
    // Every package imports package boot, so that the ports are moved before an init function can listen.
    // The name sorts just after the file that hands over the symbol tables.
    generated.set(
      join(pkg.Dir, '0_instructor_start.go'),
      template('boot', {
        name: facts.name,
        boot: goString(`${linkPath}/boot`),
        stop: goString(`${linkPath}/stop`),
        files,
        start: facts.name === 'main' ? `func init() { ${untilCall}instructor_boot.Start() }` : '',
      }),
    );
  }
  const skipped = targets.skipped.map(({ place, fn }) => ({ file: place.file, body: bodyOf(fn) }));
  return { generated, rewrites: { insertions, skipped }, lines, stoppable: hasStops ? instrumented : undefined };
}

import { nilPointerTo } from '../host/tables.ts';
import { digest } from '../toolchain/cache.ts';
import { goString } from '../toolchain/templates.ts';
import { type Insertion, nameOf, namesFor } from './insertions.ts';
import type { FunctionOutline, Outline, Site } from './outline.ts';

const frame = 'instructor_frame';

/** A call at each site. A function that cannot stop only records its variables, which compiles and runs faster. */
export function stopInsertions(outline: Outline, canStop: (fn: FunctionOutline) => boolean = () => true): Insertion[] {
  return outline.functions.flatMap((fn, index) =>
    insertionsFor(fn, `${variableFor(outline)}.Enter(${index})`, canStop(fn)),
  );
}

const variableFor = ({ file }: Outline): string => `instructor_file_${digest(file).slice(0, 8)}`;

/** The stop.File that an instrumented file uses. Declare it in a file that imports `instructor_stop`. */
export function fileDeclaration(outline: Outline): string {
  return `var ${variableFor(outline)} = instructor_stop.File{Outline: ${goString(runtimeOutline(outline))}}`;
}

/** The part of an outline that is compiled into the program, as JSON. */
export const runtimeOutline = (outline: Outline): string => JSON.stringify(runtimeFields(outline));

/** What go-host/link/stop/file.go reads. test/protocol compares that with the inferred type. */
export function runtimeFields({ file, package: path, version, cannotStop, imports, functions }: Outline) {
  return {
    file,
    package: path,
    version,
    cannotStop,
    imports,
    functions: functions.map(({ name, slots, sites }) => ({
      name,
      slots: slots.map(({ name, kind, exact, outer }) => ({ name, kind, exact, outer })),
      sites: sites.map(({ kind, line, column, scope, mark }) => ({ kind, line, column, scope, mark })),
    })),
  };
}

function insertionsFor(fn: FunctionOutline, enter: string, canStop: boolean): Insertion[] {
  const [method, jumps] = canStop ? ['At', jumpTargets(fn.sites)] : ['Pass', jumpTargets([])];
  const leave = `${frame}.Leave(${fn.results.map((slot) => `&${variableOf(fn, slot)}`).join(', ')})`;
  return [
    ...resultNames(fn),
    ...fn.defers.map((offset) => ({ offset, text: `; defer ${frame}.Deferred()`, closes: true })),
    ...fn.sites.flatMap((site, index): Insertion[] => {
      const siteCall = `${frame}${site.binds.map((slot) => binding(fn, slot)).join('')}.${method}(${index})`;
      const [start = 0, end = 0] = site.offsets;
      const wrap = (before: string, after: string): Insertion[] => [
        { offset: start, text: before },
        { offset: end, text: after, closes: true },
      ];
      if (index === 0) return [{ offset: start, text: `${frame} := ${enter}; defer ${leave}; ${siteCall};` }];
      switch (site.form) {
        case 'condition':
          return wrap(`${siteCall} == 0 && (`, ')');
        case 'else':
          return wrap(`{ ${siteCall}; `, ' }');
        case 'switch':
          return wrap(`{ default: ${siteCall}; switch `, ' }');
        default:
          return site.offsets.map((offset) => ({ offset, text: `; ${withJumps(siteCall, index, jumps)}; ` }));
      }
    }),
  ];
}

/** The variable of a result, once resultNames has been inserted. */
export function variableOf({ slots, unnamed }: FunctionOutline, slot: number): string {
  const extent = unnamed.find((each) => each.slot === slot);
  return extent ? nameOf(extent) : (slots[slot]?.name ?? '');
}

export const resultNames = ({ unnamed, bare }: FunctionOutline): Insertion[] => namesFor(unnamed, bare);

function binding(fn: FunctionOutline, slot: number): string {
  const { kind, name = '', exact } = fn.slots[slot] ?? {};
  if (kind === 'generic' || exact || !name) return '';
  const value = kind === 'var' ? `&${name}` : kind === 'type' ? nilPointerTo(name) : name;
  return `.Bind(${slot}, ${value})`;
}

/** The gotos behind :jump. Each site can go to the previous statement, and to the next unless Go forbids it. */
interface JumpTargets {
  back: Map<number, number>;
  forward: Map<number, number>;
  labelled: Set<number>;
}

function jumpTargets(sites: Site[]): JumpTargets {
  const jumps: JumpTargets = { back: new Map(), forward: new Map(), labelled: new Set() };
  const lastInBlock = new Map<number, number>();
  for (const [index, { block }] of sites.entries()) {
    const previous = lastInBlock.get(block);
    if (block > 0) lastInBlock.set(block, index);
    if (previous === undefined) continue;
    jumps.back.set(index, previous);
    jumps.labelled.add(previous);
    if (sites[previous]?.declares) continue;
    jumps.forward.set(previous, index);
    jumps.labelled.add(index);
  }
  return jumps;
}

function withJumps(siteCall: string, index: number, { back, forward, labelled }: JumpTargets): string {
  const label = (site: number): string => `instructor_site${site}`;
  const gotoCase = (direction: number, site?: number): string =>
    site === undefined ? '' : `case ${direction}: goto ${label(site)}; `;
  const cases = gotoCase(-1, back.get(index)) + gotoCase(1, forward.get(index));
  return `${labelled.has(index) ? `${label(index)}: ` : ''}${cases ? `switch ${siteCall} { ${cases}}` : siteCall}`;
}

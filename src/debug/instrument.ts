import type { FunctionOutline, Outline, Site } from './outline.ts';

// Text is only ever inserted, and never a line break, so every line keeps its number. Nothing is
// wrapped in a function, so stacks and recover are as they were. All of it is Go of any version.

const frame = 'instructor_frame';

interface Insertion {
  offset: number;
  text: string;
  /** It ends what an earlier insertion began, so it comes first among those at its offset. */
  closes?: boolean;
}

/** The source with its sites in it. `variable` names the file's stop.File. */
export function instrument(source: Buffer, outline: Outline, variable: string): Buffer {
  const insertions = outline.functions
    .flatMap((fn, index) => insertionsFor(fn, `${variable}.Enter(${index})`))
    .sort((a, b) => a.offset - b.offset || Number(b.closes ?? false) - Number(a.closes ?? false));
  const parts = insertions.flatMap(({ offset, text }, n) => [
    source.subarray(insertions[n - 1]?.offset ?? 0, offset),
    Buffer.from(text),
  ]);
  return Buffer.concat([...parts, source.subarray(insertions.at(-1)?.offset ?? 0)]);
}

/** What the program itself needs of an outline. */
export function runtimeOutline({ file, package: path, imports, functions }: Outline): string {
  return JSON.stringify({
    file,
    package: path,
    imports,
    functions: functions.map(({ name, slots, results, sites }) => ({
      name,
      results,
      slots: slots.map(({ name, kind, exact, outer }) => ({ name, kind, exact, outer })),
      sites: sites.map(({ kind, line, column, scope }) => ({ kind, line, column, scope })),
    })),
  });
}

function insertionsFor(fn: FunctionOutline, enter: string): Insertion[] {
  const hops = hopsIn(fn.sites);
  return [
    ...resultNames(fn),
    ...fn.defers.map((offset) => ({ offset, text: `; defer ${frame}.Deferred()`, closes: true })),
    ...fn.sites.flatMap((site, index): Insertion[] => {
      const pass = `${frame}${site.binds.map((slot) => binding(fn, slot)).join('')}.At(${index})`;
      const [start = 0, end = 0] = site.offsets;
      const around = (before: string, after: string): Insertion[] => [
        { offset: start, text: before },
        { offset: end, text: after, closes: true },
      ];
      if (index === 0) return [{ offset: start, text: `${frame} := ${enter}; defer ${frame}.Leave(); ${pass};` }];
      switch (site.form) {
        case 'condition':
          return around(`${pass} == 0 && (`, ')');
        case 'else':
          return around(`{ ${pass}; `, ' }');
        case 'switch':
          return around(`{ default: ${pass}; switch `, ' }');
        default:
          return site.offsets.map((offset) => ({ offset, text: `; ${hopping(pass, index, hops)}; ` }));
      }
    }),
  ];
}

const resultName = (slot: number): string => `instructor_result${slot}`;

function resultNames({ unnamed, bare }: FunctionOutline): Insertion[] {
  return unnamed.flatMap(({ start, end, slot }): Insertion[] => {
    // The underscore that is there already becomes the end of the name.
    if (start === end) return [{ offset: start, text: resultName(slot) }];
    const named = { offset: start, text: `${bare ? '(' : ''}${resultName(slot)}_ ` };
    return bare ? [named, { offset: end, text: ')', closes: true }] : [named];
  });
}

function binding(fn: FunctionOutline, slot: number): string {
  const { kind, name, exact } = fn.slots[slot] ?? {};
  if (kind === 'generic' || exact) return '';
  const value = kind === 'var' ? `&${name || `${resultName(slot)}_`}` : kind === 'type' ? `(*${name})(nil)` : name;
  return `.Bind(${slot}, ${value})`;
}

/** For a jump: the statement before each, and the one after unless Go forbids a goto to it. */
interface Hops {
  back: Map<number, number>;
  forward: Map<number, number>;
  labelled: Set<number>;
}

function hopsIn(sites: Site[]): Hops {
  const hops: Hops = { back: new Map(), forward: new Map(), labelled: new Set() };
  const lastInBlock = new Map<number, number>();
  for (const [index, { block }] of sites.entries()) {
    const previous = lastInBlock.get(block);
    if (block > 0) lastInBlock.set(block, index);
    if (previous === undefined) continue;
    hops.back.set(index, previous);
    hops.labelled.add(previous);
    if (sites[previous]?.declares) continue;
    hops.forward.set(previous, index);
    hops.labelled.add(index);
  }
  return hops;
}

function hopping(pass: string, index: number, { back, forward, labelled }: Hops): string {
  const label = (site: number): string => `instructor_site${site}`;
  const hop = (direction: number, site?: number): string =>
    site === undefined ? '' : `case ${direction}: goto ${label(site)}; `;
  const cases = hop(-1, back.get(index)) + hop(1, forward.get(index));
  return `${labelled.has(index) ? `${label(index)}: ` : ''}${cases ? `switch ${pass} { ${cases}}` : pass}`;
}

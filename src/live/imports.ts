// What a change to a package's imports means to the running program. No I/O.
import type { EditBase } from '../instrument/edit-base.ts';
import { Failure } from '../language/diagnostic.ts';
import { canImport } from '../toolchain/internal-rule.ts';
import type { EditedPackage, FileFacts, Obstacle } from './facts.ts';

/** Importing any other standard package changes nothing outside that package, and so neither does dropping it. */
const registers = /^(expvar|net\/http\/pprof|image\/(gif|jpeg|png)|crypto\/sha3|time\/tzdata|testing)$/;

type Graph = Record<string, string[]>;

const isStandard = (path: string, { packages }: EditBase): boolean =>
  /^[a-z0-9]+(\/|$)/.test(path) && !packages.some(({ ImportPath }) => ImportPath.split('/')[0] === path.split('/')[0]);

const importsOf = ({ imports, dotImports, blankImports }: FileFacts): string[] => [
  ...Object.values(imports),
  ...dotImports,
  ...blankImports,
];

function closure(graph: Graph, roots: string[]): Set<string> {
  const reached = new Set(roots);
  for (const path of reached) for (const imported of graph[path] ?? []) reached.add(imported);
  return reached;
}

/** What each package imports after the edit. */
function graphAfter(edited: EditedPackage[], { packages, linked }: EditBase): Graph {
  const graph = { ...linked };
  for (const { path, imports, before } of edited) {
    const { ImportMap = {} } = packages.find(({ ImportPath }) => ImportPath === path) ?? {};
    const resolved = (paths: string[]): string[] => paths.map((each) => ImportMap[each] ?? each);
    const inEditedFiles = resolved(before?.files.flatMap(importsOf) ?? []);
    graph[path] = [...(linked[path] ?? []).filter((each) => !inEditedFiles.includes(each)), ...resolved(imports)];
  }
  return graph;
}

/** It throws a Failure for an import that Go would reject. */
export function importObstacles(edited: EditedPackage[], base: EditBase): Obstacle[] {
  const graph = graphAfter(edited, base);
  return [...edited.flatMap((pkg) => addedObstacles(pkg, graph, base)), ...droppedObstacles(edited, graph, base)];
}

/** The host has more of the standard library than the app links, so it is left to judge those packages. */
function addedObstacles({ path, after }: EditedPackage, graph: Graph, base: EditBase): Obstacle[] {
  const blank = after?.files.flatMap(({ blankImports }) => blankImports) ?? [];
  const added = new Set(graph[path]?.filter((imported) => !base.linked[path]?.includes(imported)));
  return [...added].flatMap((imported) => {
    const own = base.packages.find(({ ImportPath }) => ImportPath === imported);
    if (!canImport(path, imported) || own?.Name === 'main') throw new Failure(`${path} may not import ${imported}`);
    if (after && closure(graph, [imported]).has(path))
      throw new Failure(`import cycle not allowed: ${path} imports ${imported}, which leads back to it`);
    const isHarmless = isStandard(imported, base) && !blank.includes(imported) && !registers.test(imported);
    if (imported in base.linked || isHarmless) return [];
    return { message: `${path} now imports ${imported}, which is not in the running program` };
  });
}

/** A package that a new build would not link has run its init functions in this one. */
function droppedObstacles(edited: EditedPackage[], graph: Graph, base: EditBase): Obstacle[] {
  const own = base.packages.map(({ ImportPath }) => ImportPath);
  const imported = new Set(own.flatMap((path) => base.linked[path] ?? []));
  const roots = base.used ? own.filter((path) => !imported.has(path)) : own;
  const remaining = closure(graph, roots);
  const blank = edited.flatMap(({ before }) => before?.files.flatMap(({ blankImports }) => blankImports) ?? []);
  const dropped = [...closure(base.linked, roots)].find(
    (path) =>
      !remaining.has(path) &&
      (blank.includes(path) || registers.test(path) || !(isStandard(path, base) || path.startsWith('vendor/'))),
  );
  return dropped ? [{ message: `nothing imports ${dropped} any more, but it has been initialised` }] : [];
}

/** Go takes the first package by path whose imports have all been initialised, again and again. */
function initOrder(graph: Graph, wanted: string[]): string[] {
  const waiting = [...closure(graph, wanted)].sort();
  const done = new Set<string>();
  for (;;) {
    const next = waiting.findIndex((path) => (graph[path] ?? []).every((imported) => done.has(imported)));
    if (next < 0) return [...done].filter((path) => wanted.includes(path));
    done.add(waiting.splice(next, 1)[0] ?? '');
  }
}

/** Some of the app's packages, in the order of their initialisation before and after an edit. */
export function initOrders(edited: EditedPackage[], base: EditBase, paths: string[]): [string[], string[]] {
  const graph = graphAfter(edited, base);
  const importsAreSame = ({ path }: EditedPackage): boolean =>
    new Set([...(graph[path] ?? []), ...(base.linked[path] ?? [])]).size ===
    Math.min(new Set(graph[path]).size, new Set(base.linked[path]).size);
  return edited.every(importsAreSame) ? [paths, paths] : [initOrder(base.linked, paths), initOrder(graph, paths)];
}

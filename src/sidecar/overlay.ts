import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { goString, template } from './assets.ts';
import { digest } from './cache.ts';
import { guessedFinders } from './candidates.ts';
import { filesInHostDirectory, hostDirectory, hostFiles } from './host.ts';
import { initMark } from './marks.ts';
import type { Plan } from './plan.ts';
import { isWithin } from './project.ts';
import type { PackageFacts } from './scanner.ts';
import { refersToPackage, tableRows } from './tables.ts';
import type { Module, Package } from './workspace.ts';

/** What the compiler should see in place of each file. No content hides the file. */
export type Overlay = Map<string, string | Buffer | undefined>;

/** Writes an overlay out and returns the flag that uses it. */
export function overlayFlag(overlay: Overlay, work: string): string {
  const replacements = [...overlay].map(([file, content]) => {
    if (content === undefined) return [file, ''];
    const actual = join(work, `${digest(file)}.go`);
    writeFileSync(actual, content);
    return [file, actual];
  });
  const index = join(work, 'overlay.json');
  writeFileSync(index, JSON.stringify({ Replace: Object.fromEntries(replacements) }));
  return `-overlay=${index}`;
}

/** This release's host, over whatever an earlier `init` left in the module. */
export function hostOverlay(module: Module): { host: string; overlay: Overlay } {
  const present = filesInHostDirectory(module.Dir);
  const isTaken = present.foreign.length > 0 && present.generated.length === 0;
  const host = isTaken ? `${hostDirectory}_host` : hostDirectory;
  const hidden = present.generated.map((file) => [file, undefined] as const);
  const files = [...hidden, ...hostFiles(`${module.Path}/${host}`, { link: true })];
  return { host, overlay: new Map(files.map(([file, text]) => [join(module.Dir, host, file), text])) };
}

/** The symbol tables, and the main package that links them. With `traced`, each package reports its initialisation. */
export function symbolOverlay(
  plan: Plan,
  scanned: PackageFacts[],
  traced: boolean,
): { overlay: Overlay; target: string } {
  const facts = new Map(scanned.map((pkg) => [pkg.path, pkg]));
  const link = { path: `${plan.module.Path}/${plan.host}/link`, directory: join(plan.module.Dir, plan.host, 'link') };
  const main = plan.entry?.pkg ?? { ImportPath: `${link.path}/sidecar`, Dir: join(link.directory, 'sidecar') };
  const overlay: Overlay = new Map();
  const imports: string[] = [];
  const calls: string[] = [];

  const own = plan.own.flatMap((pkg) => facts.get(pkg.ImportPath) ?? []);
  for (const [index, pkg] of plan.own.entries()) {
    const found = facts.get(pkg.ImportPath);
    if (!found) continue;
    addTable(overlay, pkg, found, traced);
    const alias = `instructor_${index}`;
    if (pkg !== main) imports.push(`\t${alias} ${goString(reach(overlay, pkg, main.ImportPath))}`);
    const table = pkg === main ? 'InstructorSymbols' : `${alias}.InstructorSymbols`;
    calls.push(`\tinstructor_link.Own(${goString(found.path)}, ${goString(found.name)}, ${table})`);
  }
  for (const { typeName, pkg, fn } of guessedFinders(own)) {
    calls.push(`\tinstructor_link.Guess(${[typeName, pkg.path, fn.name].map(goString).join(', ')})`);
  }

  const imported = plan.imported.flatMap((path) => facts.get(path) ?? []);
  overlay.set(join(link.directory, 'imported/imported.go'), importedTables(imported, link.path));

  const ownMain = facts.get(main.ImportPath)?.main;
  if (ownMain && !plan.entry?.isSidecar) {
    // `func _   ()` keeps every position and import as it was, and leaves the name free.
    const source = readFileSync(ownMain.file);
    source.write('_   ', ownMain.offset);
    overlay.set(ownMain.file, source);
  }
  overlay.set(
    join(main.Dir, 'zzzz_instructor_entry.go'),
    template('entry', {
      link: goString(link.path),
      imported: goString(`${link.path}/imported`),
      imports,
      calls,
      main: plan.entry?.isSidecar ? '' : 'func main() { instructor_link.Serve() }',
    }),
  );
  return { overlay, target: main.ImportPath };
}

function addTable(overlay: Overlay, pkg: Package, { name, path, symbols }: PackageFacts, traced: boolean): void {
  const listed = symbols.filter((symbol) => name !== 'main' || symbol.name !== 'main');
  let table = template('table', { name, rows: tableRows(listed, '') });
  if (traced && !symbols.some((symbol) => symbol.name === 'print' && symbol.kind !== 'method')) {
    overlay.set(join(pkg.Dir, '0_instructor.go'), template('trace-start', { name, mark: goString(initMark(path)) }));
    table += template('trace-end', { mark: goString(initMark('')) });
  }
  overlay.set(join(pkg.Dir, 'zzzz_instructor.go'), table);
}

/** The path through which an importer gets a package's table, past any `internal` that shuts it out. */
function reach(overlay: Overlay, pkg: Pick<Package, 'ImportPath' | 'Dir'>, importer: string): string {
  const [, parent, hiddenPart = ''] = /^(.*)(\/internal(?:\/.*)?)$/.exec(pkg.ImportPath) ?? [];
  if (parent === undefined || isWithin(importer, parent)) return pkg.ImportPath;
  const name = `instructor_bridge_${digest(pkg.ImportPath).slice(0, 8)}`;
  const bridge = { ImportPath: `${parent}/${name}`, Dir: join(pkg.Dir.slice(0, -hiddenPart.length), name) };
  overlay.set(join(bridge.Dir, 'bridge.go'), template('bridge', { path: goString(pkg.ImportPath) }));
  return reach(overlay, bridge, importer);
}

function importedTables(packages: PackageFacts[], linkPath: string): string {
  return template('imported', {
    link: goString(linkPath),
    imports: packages.map(({ path, symbols }, n) => `\t${refersToPackage(symbols) ? `p${n}` : '_'} ${goString(path)}`),
    calls: packages.map(({ path, name }, n) => `\tlink.Imported(${goString(path)}, ${goString(name)}, table${n})`),
    tables: [
      'var _ link.Symbol',
      ...packages.flatMap(({ symbols }, n) => [`var table${n} = []link.Symbol{`, ...tableRows(symbols, `p${n}.`), '}']),
    ],
  });
}

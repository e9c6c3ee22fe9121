// A program can stop while it initialises, and a test has no main of ours. So here each package hands over its own table.

import type { App } from '../build/app.ts';
import { namesIn, owningPackages, useOf, withUse } from '../build/on-demand/use.ts';
import { linkPath } from '../host/overlay.ts';
import { roleTable } from '../host/roles.ts';
import type { PackageFacts } from '../host/scanner.ts';
import { importedRows, instanceImports, ownSymbols, tableRows } from '../host/tables.ts';
import type { Outline } from '../instrument/outline.ts';
import { fileDeclaration } from '../instrument/rewrite.ts';
import { digest } from '../toolchain/cache.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Package } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Unit } from './packages.ts';

/** The units' packages, with a use of each instance that earlier sessions have needed. Each use goes in a package where it adds no dependency. */
export function withRememberedUses(
  units: Unit[],
  { graph, remembered }: App,
  mainPath: string,
  work: string,
): Package[] {
  const packages = units.map(({ pkg }) => pkg);
  for (const need of remembered) {
    if (need.kind === 'import' || need.kind === 'standard') continue;
    const names = namesIn(need, mainPath);
    const fits = ({ pkg, isTarget }: Unit): boolean => {
      const [owner] = owningPackages(need, mainPath, pkg.ImportPath);
      const reached = graph.closure(pkg.Imports ?? []).add(pkg.ImportPath);
      return (
        (owner ? owner === pkg.ImportPath : isTarget) &&
        names.every(({ path }) => reached.has(path) || graph.get(path)?.Standard)
      );
    };
    const n = units.findLastIndex(fits);
    const home = packages[n];
    if (home)
      packages[n] = withUse(home, useOf(need, { path: home.ImportPath, name: home.Name ?? '' }, mainPath), work).pkg;
  }
  return packages;
}

/** `scanned` has the facts of the units, in their order, and then those of the imported packages. */
export function generatedFiles(units: Unit[], scanned: PackageFacts[], outlines: Outline[]): Overlay {
  const overlay: Overlay = new Map();
  for (const [n, unit] of units.entries()) {
    const [facts, imported] = [scanned[n], unit.isTarget ? scanned.slice(units.length) : []];
    const ofUnit = outlines.filter(({ file }) => unit.files.includes(file));
    if (facts) overlay.set(unit.generated, generatedCode(unit, facts, ofUnit, imported));
  }
  return overlay;
}

function generatedCode(unit: Unit, facts: PackageFacts, outlines: Outline[], imported: PackageFacts[]): string {
  const table = `instructor_table_${digest(unit.generated).slice(0, 8)}`;
  const others = importedRows(imported, facts.symbols);
  return template('stops', {
    name: facts.name,
    link: goString(linkPath),
    stop: goString(`${linkPath}/stop`),
    imports: [...others.imports, ...instanceImports(facts.symbols)],
    files: outlines.map(fileDeclaration),
    calls: [
      `\tinstructor_link.Own(${goString(facts.path)}, ${goString(facts.name)}, ${table})`,
      ...roleTable([facts]),
      ...others.calls,
    ],
    tables: [`var ${table} = []instructor_link.Symbol{`, ...tableRows(ownSymbols(facts), ''), '}', ...others.tables],
  });
}

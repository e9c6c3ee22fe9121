import type { LoadRequest } from '../../protocol/on-demand.ts';
import type { Package, PackageGraph } from '../../toolchain/packages.ts';
import type { Plan } from '../plan.ts';
import { generatedPackage } from '../symbol-overlay.ts';
import { namesIn, owningPackages, useOf, withUse } from './use.ts';

/** The remembered imports that can still be found. */
export function rememberedImports(remembered: LoadRequest[], graph: PackageGraph): string[] {
  return remembered.flatMap((need) => {
    const pkg = need.kind === 'import' ? graph.get(need.path) : undefined;
    return pkg && !pkg.Error ? pkg.ImportPath : [];
  });
}

/**
 * The packages to scan: the plan's own, and then the generated package, each with the uses that belong there. A use that
 * no longer compiles gives no instance, and so does no harm.
 */
export function withRememberedUses(
  plan: Plan,
  graph: PackageGraph,
  remembered: LoadRequest[],
  work: string,
): Package[] {
  const generated = { ...generatedPackage(plan.module, 'imported'), Name: 'imported' };
  const packages = new Map([...plan.own, generated].map((pkg) => [pkg.ImportPath, pkg]));
  const mainPath = plan.entry?.pkg.ImportPath ?? 'main';
  // Linking any other package would run its init functions.
  const linked = graph.closure([...packages.keys(), ...plan.imported]);
  const isAvailable = (path: string): boolean => linked.has(path) || graph.get(path)?.Standard === true;

  for (const need of remembered) {
    if (need.kind === 'import' || need.kind === 'standard') continue;
    const [path = generated.ImportPath] = owningPackages(need, mainPath, generated.ImportPath);
    const home = packages.get(path);
    if (!home || !namesIn(need, mainPath).every((name) => isAvailable(name.path))) continue;
    const use = useOf(need, { path, name: home.Name ?? '' }, mainPath);
    const makesCycle = inImportOrder(packages, use.imports).includes(home);
    if (!makesCycle) packages.set(path, withUse(home, use, work).pkg);
  }
  return inImportOrder(packages, [...packages.keys()]);
}

/** The members of `packages` that `roots` reach, each after its imports. */
function inImportOrder(packages: Map<string, Package>, roots: string[]): Package[] {
  const seen = new Set<string>();
  const visit = (path: string): Package[] => {
    const pkg = packages.get(path);
    if (!pkg || seen.has(path)) return [];
    seen.add(path);
    return [...(pkg.Imports ?? []).flatMap(visit), pkg];
  };
  return roots.flatMap(visit);
}

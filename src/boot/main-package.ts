import { basename, join, relative } from 'node:path';
import type { App } from '../build/app.ts';
import { chooseEntry, matches, type Selection, servers, shortPath } from '../build/plan.ts';
import { sidecarLocation } from '../host/files.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import type { Package } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';

/** The main package to boot: the one that was named, the one in this directory, or the only likely one. */
export function chooseMain({ graph, module, host }: App, selection: Selection, directory: string): Package {
  const isSidecar = (pkg: Package): boolean => pkg.Dir === join(module.Dir, sidecarLocation(module.Dir));
  const all = graph.own().filter((pkg) => pkg.Name === 'main' && !isSidecar(pkg));
  const below = all.filter((pkg) => isWithin(pkg.Dir, directory));
  const mains = below.length > 0 ? below : all;
  if (selection.main !== undefined && !graph.own().some((pkg) => matches(pkg, selection.main ?? '', module))) {
    throw new UsageFailure(`${selection.main} is not a package of this module`, "the app's own arguments go after --");
  }
  const named = selection.main === undefined ? undefined : chooseEntry(graph, module, host, selection)?.pkg;
  if (named && isSidecar(named))
    throw new UsageFailure(`${shortPath(named.ImportPath, module)} is the sidecar`, 'instructor alone opens it');

  const serving = servers(graph, host).filter((pkg) => mains.includes(pkg));
  const only = (packages: Package[]): Package | undefined => (packages.length === 1 ? packages[0] : undefined);
  // Among several, only a name that says so is trusted: booting a migration tool by mistake could do harm.
  const chosen =
    named ??
    mains.find((pkg) => pkg.Dir === directory) ??
    only(mains) ??
    only(serving) ??
    only(
      serving.filter(
        (pkg) => /\/([\w-]*server|api|web|app)$/.test(pkg.ImportPath) || basename(pkg.Dir) === basename(module.Path),
      ),
    );
  if (chosen) return chosen;
  if (mains.length === 0) throw new UsageFailure(`${module.Path} has no main package to boot`);
  const paths = (serving.length > 0 ? serving : mains).map((pkg) =>
    relative(directory, pkg.Dir).replace(/^(?!\.)/, './'),
  );
  throw new UsageFailure(`say which main package to boot: ${paths.join(', ')}`, `as in instructor boot ${paths[0]}`);
}

// The host gets into every build in one way: it is overlaid on GOROOT, as if it were a standard package.
// It then needs no entry in go.mod, any module of a workspace can import it, and Go compiles it once for
// all modules. The copy that `init` put in a module is replaced by a package that forwards to it.
import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { filesInHostDirectory, hostDirectory, hostFiles } from './files.ts';

const hostPath = 'instructor_host';

/** The package through which generated code reaches the host. */
export const linkPath = `${hostPath}/link`;

/** For what is compiled only because of the host. Every go command of a build needs these flags, or Go compiles those packages twice. */
export const noDebugInfoForHost = [hostPath, 'github.com/jackc/pgx/v5'].map(
  (path) => `-gcflags=${path}/...=-dwarf=false`,
);

export interface Host {
  overlay: Overlay;
  /** The import paths of the modules' copies of the host. */
  copies: string[];
}

/** Whether a package is in a module's copy of the host, and so is not part of the app. */
export const isHostCopy = ({ copies }: Host, importPath: string): boolean =>
  copies.some((copy) => isWithin(importPath, copy));

/** The host for a build of some modules. There are none for files outside any module. */
export function hostFor(go: Toolchain, modules: Module[]): Host {
  const files = hostFiles(hostPath, { link: true });
  const overlay: Overlay = new Map(
    [...files].map(([file, text]) => [join(go.settings.GOROOT, 'src', hostPath, file), text]),
  );
  const forwarding = forwardingPackage(files);
  const copies: string[] = [];
  for (const module of modules) {
    const { generated, foreign } = filesInHostDirectory(module.Dir);
    if (generated.length === 0 && foreign.length > 0) continue; // the app has a package of its own there
    for (const file of generated) overlay.set(join(module.Dir, hostDirectory, file), undefined);
    overlay.set(join(module.Dir, hostDirectory, 'instructor.go'), forwarding);
    copies.push(`${module.Path}/${hostDirectory}`);
  }
  return { overlay, copies };
}

/** Declares each exported name of the host's root package as the host's own. */
function forwardingPackage(files: Map<string, string>): string {
  const root = [...files].flatMap(([file, text]) => (file.includes('/') ? [] : text));
  const declarations = [...root.join('\n').matchAll(/^(const|func|type) ([A-Z]\w*)/gm)].map(
    ([, keyword, name]) => `${keyword === 'func' ? 'var' : keyword} ${name} = host.${name}`,
  );
  return template('host-forwarding', { host: goString(hostPath), declarations });
}

/** `graph` must have been listed with the host's overlay and `linkPath`. */
export function checkHostFound(graph: PackageGraph): void {
  const error = graph.get(linkPath)?.Error;
  if (error) throw new Failure(`this Go cannot build instructor's host: ${error.Err}`);
}

// Applies the edits in std-edits.ts to this Go's standard library, and compiles the patched packages apart.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import { type Archives, type CompiledApart, compileApart } from '../toolchain/swap.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { linkPath } from './overlay.ts';
import { patched } from './patch.ts';
import { callbackPackages, type Patch, type PatchedPath, standardEdits } from './std-edits.ts';

const isHttp = (path: string): boolean => path.startsWith('net/http');

function apply(go: Toolchain, { path, edits, optionalEdits = {}, callbacks, noescape = [] }: Patch): Overlay {
  const inPackage = (name: string): string => join(go.settings.GOROOT, 'src', path, name);
  const overlay: Overlay = new Map(
    Object.entries(edits).map(([name, own]) => [inPackage(name), patched(go, inPackage(name), own)]),
  );
  for (const [name, all] of Object.entries(optionalEdits)) {
    const source = patched(go, inPackage(name), []);
    const fitting = all.filter(([pattern]) => pattern.test(source));
    if (fitting.length > 0) overlay.set(inPackage(name), patched(go, inPackage(name), fitting));
  }
  // go:linkname needs unsafe, and importing that changes a package's export data. os/exec does not import it, nor do
  // database/sql and net/http in Go 1.22. There the host's side has the directive, and an empty assembly file permits a function with no body.
  const isLinkedByHost = path === 'os/exec' || path === 'database/sql' || isHttp(path);
  const declarations = Object.entries(callbacks).map(([name, signature]) => {
    const linkname = `//go:linkname instructor_${name} ${linkPath}/${callbackPackages[path]}.${name}\n`;
    const pragmas = (isLinkedByHost ? '' : linkname) + (noescape.includes(name) ? '//go:noescape\n' : '');
    return `${pragmas}func instructor_${name}${signature}\n`;
  });
  const imports = [
    ...['bufio', 'database/sql/driver', 'net', 'sync', 'syscall']
      .filter((imported) => declarations.join().includes(`${basename(imported)}.`))
      .map((imported) => `import "${imported}"`),
    ...(isLinkedByHost ? [] : ['import _ "unsafe"']),
  ];
  // The file comes last, so that the package's imports keep their order.
  overlay.set(inPackage('zz_instructor.go'), [`package ${basename(path)}`, ...imports, ...declarations].join('\n'));
  return isLinkedByHost ? overlay.set(inPackage('zz_instructor.s'), '') : overlay;
}

export interface StandardPatches {
  /** The packages that are patched, and their files. */
  files: Partial<Record<PatchedPath, [file: string, text: string][]>>;
  /** The compiled form of each patched package. There are none if the files must go in the build's overlay instead. */
  archives: Archives;
  /** Why each of the others could not be patched. */
  failures: Partial<Record<PatchedPath, string>>;
}

export const noPatches: StandardPatches = { files: {}, archives: {}, failures: {} };

const overlayOf = (files: StandardPatches['files']): Overlay => new Map(Object.values(files).flat());

/** What a build that has these patches must add to its own overlay. */
export const patchOverlay = ({ files, archives }: StandardPatches): Overlay =>
  overlayOf(Object.keys(archives).length > 0 ? {} : files);

/** Child processes are seen in one of two packages. */
export const processPackage = (packages: Package[]): PatchedPath =>
  packages.some(usesSystemCalls) ? 'syscall' : 'os/exec';

/** The packages to patch for net/http's server and client. */
export const httpPackages = (go: Toolchain): PatchedPath[] =>
  (['net/http', 'net/http/internal/http2'] as const).filter((path) =>
    existsSync(join(go.settings.GOROOT, 'src', path)),
  );

/** With net and os in its overlay, net/http would have TLS and all else that it imports compiled again. So it goes apart. */
async function compileInGroups(
  go: Toolchain,
  files: StandardPatches['files'],
  flags: string[],
  work: string,
): Promise<CompiledApart> {
  const compile = (forHttp: boolean): Promise<CompiledApart> => {
    const group = Object.fromEntries(Object.entries(files).filter(([path]) => isHttp(path) === forHttp));
    return compileApart(go, Object.keys(group), overlayOf(group), flags, forHttp ? join(work, 'http') : work);
  };
  const [first, second] = await Promise.all([compile(false), compile(true)]);
  return {
    archives: { ...first.archives, ...second.archives },
    errors: { ...first.errors, ...second.errors },
    canSwap: first.canSwap && second.canSwap,
  };
}

/** Compiles the patches that still fit this Go. */
export async function patchStandard(go: Toolchain, paths: PatchedPath[], work: string): Promise<StandardPatches> {
  const { files, failures }: StandardPatches = structuredClone(noPatches);
  for (const patch of standardEdits.filter(({ path }) => paths.includes(path))) {
    try {
      files[patch.path] = [...apply(go, patch)].map(([file, text]) => [file, String(text)]);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failures[patch.path] = error.message;
    }
  }
  const { archives, errors, canSwap } = await compileInGroups(go, files, [], work);
  // The others import these, and fail along with them.
  const broken = (['syscall', 'os', 'net/http/internal/http2', ...paths] as const).find((path) => path in errors);
  if (!broken) return { files, archives: canSwap ? archives : {}, failures };
  const rest = await patchStandard(
    go,
    paths.filter((path) => path !== broken),
    work,
  );
  return { ...rest, failures: { ...rest.failures, [broken]: errors[broken] } };
}

/** The patched packages among some that a plugin links. A plugin has its own copy of each, compiled with other flags. */
export async function patchesForPlugin(
  go: Toolchain,
  { files, archives }: StandardPatches,
  linked: string[],
  work: string,
): Promise<{ callbacks: string[]; archives: Archives }> {
  const isPatched = (path: string): path is PatchedPath => path in files;
  const needed = new Set(linked.filter(isPatched));
  // Every package of callbacks imports net and os, apart from that of os.
  if ([...needed].some((path) => path !== 'os')) for (const path of ['net', 'os'].filter(isPatched)) needed.add(path);
  const callbacks = [...new Set([...needed].map((path) => `${linkPath}/${callbackPackages[path]}`))];
  const swapped = [...needed].filter((path) => path in archives);
  const own = Object.fromEntries(swapped.map((path) => [path, files[path]]));
  return { callbacks, archives: (await compileInGroups(go, own, ['-buildmode=plugin'], work)).archives };
}

/** By directory. A released module never changes, and reading them all would slow each build of a development server. */
const releasedUseSystemCalls = new Map<string, boolean>();

/** Whether a package listens or starts a process without net or os/exec. */
function usesSystemCalls(pkg: Package): boolean {
  if (pkg.Standard || !pkg.Imports?.some((path) => path === 'syscall' || path === 'os')) return false;
  const uses = releasedUseSystemCalls.get(pkg.Dir) ?? callsSystemIn(sourceFiles(pkg));
  if (/@v\d/.test(pkg.Dir)) releasedUseSystemCalls.set(pkg.Dir, uses);
  return uses;
}

function callsSystemIn(files: string[]): boolean {
  return files.some((file) => {
    const source = readFileSync(file);
    const has = (call: string): boolean => source.includes(call);
    return (
      ['os.StartProcess(', 'syscall.StartProcess(', 'syscall.ForkExec('].some(has) ||
      ['syscall.Bind(', 'syscall.Listen('].every(has)
    );
  });
}

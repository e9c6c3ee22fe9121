// Reads the files that have changed since the build, and has go/types judge them.
import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type BuildSpec, flagsOf } from '../build/build-spec.ts';
import { askScanner, exportData } from '../host/scanner.ts';
import type { EditBase } from '../instrument/edit-base.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { SavedFile } from '../language/saved-file.ts';
import { displayPath } from '../render/text.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { compilerErrors } from '../toolchain/compiler-output.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import { declarationsOf, type EditedPackage, type EditFacts, type Obstacle } from './facts.ts';
import { importObstacles, initOrders } from './imports.ts';

const maxErrors = 10;

export type EditableSpec = BuildSpec & { editBase: EditBase };

/** The app's source, as far as it differs from the build's. */
export interface Edit {
  /** The app's packages, with any new files. */
  sources: Package[];
  files: Map<string, SavedFile>;
}

export interface CheckedEdit {
  packages: EditedPackage[];
  /** The edit's files, and any others that were asked about. */
  files: Map<string, SavedFile>;
  obstacles: Obstacle[];
}

/** `changed` are the compiled files that differ. The obstacles are those that no live edit can change. */
export async function readEdit(
  go: Toolchain,
  base: EditBase,
  changed: string[],
): Promise<Edit & { obstacles: Obstacle[] }> {
  const isSource = (file: string): boolean => /(?<!_test)\.go$/.test(file);
  const obstacles = changed
    .filter((file) => !isSource(file) || !base.packages.some(({ Dir }) => Dir === dirname(file)))
    .map((file) => ({
      message: `${displayPath(file)} has changed${isSource(file) ? ', and its package takes no live edits' : ''}`,
    }));
  if (obstacles.length > 0) return { sources: base.packages, files: new Map(), obstacles };

  const sources = await withNewFiles(go, base, changed);
  const files = changed.flatMap((file) => {
    const pkg = sources.find((each) => each.Dir === dirname(file) && sourceFiles(each).includes(file));
    return pkg ? [[file, read(go, file, pkg)] as const] : [];
  });
  return { sources, files: new Map(files), obstacles };
}

/**
 * It throws a Failure for code that Go would reject. `others` are files to describe as they were compiled. `isValid` says
 * that the edit has been checked before.
 */
export async function checkEdit(
  go: Toolchain,
  spec: EditableSpec,
  edit: Edit,
  others: string[],
  isValid = false,
): Promise<CheckedEdit> {
  const base = spec.editBase;
  const compiled = (file: string): SavedFile => new SavedFile(file, Buffer.from(base.sources[file] ?? ''));
  const unchanged = others.filter((file) => file in base.sources).map((file) => [file, compiled(file)] as const);
  const files = new Map([...unchanged, ...edit.files]);
  if (files.size === 0) return { packages: [], files, obstacles: [] };

  const before = Object.fromEntries([...files.keys()].map((file) => [file, base.sources[file]]));
  const after = Object.fromEntries([...files].map(([file, { bytes }]) => [file, bytes.toString()]));
  const scan = (): Promise<EditFacts> =>
    askScanner(go, edit.sources, { exports: base.exports, edit: { before, after, isValid } });
  let facts = await scan();
  if (facts.unread.length > 0 && importObstacles(facts.packages, base).length === 0) {
    const unread = [...new Set(facts.unread)];
    const found = await inWorkDirectory((work) => exportData(go, unread, { flags: flagsOf(go, spec, work) }));
    Object.assign(base.exports, found);
    facts = await scan();
  }
  const { packages } = facts;
  const obstacles = importObstacles(packages, base);
  if (obstacles.length > 0) return { packages: [], files, obstacles };

  const failed = packages.filter(({ errors }) => errors.length > 0);
  if (!isValid && failed.some((pkg) => mayUseC(pkg, base))) {
    await askCompiler(go, failed);
    return checkEdit(go, spec, edit, others, true);
  }
  const errors = failed
    .flatMap((pkg) => pkg.errors)
    .map(({ file, offset, message }): Diagnostic => {
      const saved = files.get(file) ?? (file ? compiled(file) : undefined);
      return { severity: 'error', message: message.trim(), place: saved?.place(offset) };
    });
  if (errors.length > 0) throw new Failure(errors.slice(0, maxErrors));

  const users = isValid ? [] : usersOfRemoved(packages, edit.sources);
  if (users.length > 0) return checkEdit(go, spec, edit, [...others, ...users]);
  return { packages, files, obstacles: isValid ? [] : await initOrderObstacles(go, spec, edit, packages) };
}

/** A change to the imports can reorder packages. That matters only among those that do something as they are initialised. */
async function initOrderObstacles(
  go: Toolchain,
  spec: EditableSpec,
  edit: Edit,
  edited: EditedPackage[],
): Promise<Obstacle[]> {
  const own = edit.sources.map(({ ImportPath }) => ImportPath);
  const [before, after] = initOrders(edited, spec.editBase, own);
  const moved = edit.sources.filter(({ ImportPath }) => before.indexOf(ImportPath) !== after.indexOf(ImportPath));
  if (moved.length === 0) return [];
  const { packages } = await checkEdit(go, spec, edit, moved.flatMap(sourceFiles), true);
  const active = [...declarationsOf(packages, 'after').values()]
    .filter(({ kind, isPure, names }) => (kind === 'var' ? !isPure : kind === 'func' && names[0] === 'init'))
    .map((declaration) => declaration.package);
  const [was, is] = [before, after].map((order) => order.filter((path) => active.includes(path)));
  const early = is?.find((path, n) => path !== was?.[n]);
  return early ? [{ message: `the imports now have ${early} initialised earlier` }] : [];
}

/** go/types does not know what C declares, so it may find errors in a package that has C code, or that imports such a package. */
const mayUseC = ({ path, imports }: EditedPackage, { packages }: EditBase): boolean =>
  packages.some(({ ImportPath, CgoFiles = [] }) => CgoFiles.length > 0 && [path, ...imports].includes(ImportPath));

async function askCompiler(go: Toolchain, packages: EditedPackage[]): Promise<void> {
  const paths = packages.map(({ path }) => path);
  const { ok, stderr } = await go.compileOnly([], paths);
  const errors = ok ? [] : [...compilerErrors(stderr, go.directory).values()].flat();
  if (!ok) throw new Failure(errors.length > 0 ? errors.slice(0, maxErrors) : stderr);
}

/** A file of each package that has not been checked, and that may use a name which the edit removes. */
function usersOfRemoved(packages: EditedPackage[], sources: Package[]): string[] {
  const saved = declarationsOf(packages, 'after');
  const losing = [...declarationsOf(packages, 'before').values()].flatMap(({ key, kind, names, package: path }) =>
    kind === 'func' && !saved.has(key) && /^\p{Lu}/u.test(names[0] ?? '') ? path : [],
  );
  for (const { path, after } of packages) {
    const { Name } = sources.find(({ ImportPath }) => ImportPath === path) ?? {};
    if (after?.files.some(({ packageName }) => packageName !== Name)) losing.push(path);
  }
  return sources
    .filter(({ ImportPath }) => !packages.some(({ path }) => path === ImportPath))
    .filter(({ Imports = [] }) => Imports.some((path) => losing.includes(path)))
    .flatMap((pkg) => sourceFiles(pkg).slice(0, 1));
}

/** A file that is gone counts as one that declares nothing. */
function read(go: Toolchain, file: string, pkg: Package): SavedFile {
  const bytes = existsSync(file) ? readFileSync(go.sourcePath(file)) : Buffer.from(`package ${pkg.Name}`);
  if (!isUtf8(bytes) || bytes.includes(0))
    throw new Failure(`${displayPath(file)} is not saved as UTF-8, which Go needs`);
  return new SavedFile(file, bytes);
}

/** Go says whether a file that the build did not have belongs to its package. */
async function withNewFiles(go: Toolchain, { packages, sources }: EditBase, changed: string[]): Promise<Package[]> {
  const unknown = changed.filter((file) => !(file in sources));
  if (unknown.length === 0) return packages;
  const listed = await go.list<Package & { InvalidGoFiles?: string[] }>(
    ['Dir', 'GoFiles', 'CgoFiles', 'InvalidGoFiles'],
    ['-find', '--', ...new Set(unknown.map(dirname))],
  );
  return packages.map((pkg) => {
    const { GoFiles = [], CgoFiles = [], InvalidGoFiles = [] } = listed.find(({ Dir }) => Dir === pkg.Dir) ?? {};
    const added = [...GoFiles, ...CgoFiles, ...InvalidGoFiles].filter((name) => unknown.includes(`${pkg.Dir}/${name}`));
    return { ...pkg, GoFiles: [...new Set([...(pkg.GoFiles ?? []), ...added])] };
  });
}

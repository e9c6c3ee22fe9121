// Reads the files that have changed since the build, and has go/types judge them.
import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { type BuildSpec, flagsOf } from '../build/build-spec.ts';
import { askScanner, exportData } from '../host/scanner.ts';
import type { EditBase } from '../instrument/edit-base.ts';
import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import { SavedFile } from '../language/saved-file.ts';
import { displayPath } from '../render/text.ts';
import { inWorkDirectory } from '../toolchain/cache.ts';
import { canImport } from '../toolchain/internal-rule.ts';
import type { Package } from '../toolchain/packages.ts';
import type { Toolchain } from '../toolchain/toolchain.ts';
import type { EditedPackage, EditFacts, Obstacle } from './facts.ts';

const maxErrors = 10;

export type EditableSpec = BuildSpec & { editBase: EditBase };

export interface CheckedEdit {
  packages: EditedPackage[];
  files: Map<string, SavedFile>;
  obstacles: Obstacle[];
}

/** `changed` are the compiled files that differ. It throws a Failure for code that Go would reject. */
export async function checkEdit(go: Toolchain, spec: EditableSpec, changed: string[]): Promise<CheckedEdit> {
  const base = spec.editBase;
  const isSource = (file: string): boolean => /(?<!_test)\.go$/.test(file);
  const other = changed.filter((file) => !isSource(file) || !base.packages.some(({ Dir }) => Dir === dirname(file)));
  if (other.length > 0 || changed.length === 0) {
    const obstacles = other.map((file) => ({
      message: `${displayPath(file)} has changed${isSource(file) ? ', and its package takes no live edits' : ''}`,
    }));
    return { packages: [], files: new Map(), obstacles };
  }

  const packages = await withNewFiles(go, base, changed);
  const files = new Map(
    changed.flatMap((file) => {
      const pkg = packages.find(
        ({ Dir, GoFiles = [], CgoFiles = [] }) =>
          Dir === dirname(file) && [...GoFiles, ...CgoFiles].includes(basename(file)),
      );
      return pkg ? [[file, read(go, file, pkg)] as const] : [];
    }),
  );
  const edit = {
    before: Object.fromEntries(
      [...files.keys()].flatMap((file) => (file in base.sources ? [[file, base.sources[file]]] : [])),
    ),
    after: Object.fromEntries([...files].map(([file, { bytes }]) => [file, bytes.toString()])),
  };
  const scan = (): Promise<EditFacts> => askScanner(go, packages, { exports: base.exports, edit });
  let facts = await scan();
  const obstacles = facts.packages.flatMap((pkg) => importObstacles(pkg, base));
  if (obstacles.length > 0) return { packages: [], files, obstacles };
  if (facts.unread.length > 0) {
    const unread = [...new Set(facts.unread)];
    const found = await inWorkDirectory((work) => exportData(go, unread, { flags: flagsOf(go, spec, work) }));
    Object.assign(base.exports, found);
    facts = await scan();
  }

  const errors = facts.packages.flatMap((pkg) => pkg.errors).slice(0, maxErrors);
  if (errors.length === 0) return { packages: facts.packages, files, obstacles: [] };
  throw new Failure(
    errors.map(({ file, offset, message }): Diagnostic => {
      const saved = files.get(file) ?? (file ? new SavedFile(file, Buffer.from(base.sources[file] ?? '')) : undefined);
      return { severity: 'error', message: message.trim(), place: saved?.place(offset) };
    }),
  );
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

/** The host has more of the standard library than the app links, so it is left to judge those packages. */
function importObstacles({ path, imports, after }: EditedPackage, { packages, linked }: EditBase): Obstacle[] {
  const pkg = packages.find(({ ImportPath }) => ImportPath === path);
  const blank = after?.flatMap(({ blankImports }) => blankImports) ?? [];
  return imports.flatMap((imported) => {
    if (pkg?.Imports?.includes(pkg.ImportMap?.[imported] ?? imported)) return [];
    const own = packages.find(({ ImportPath }) => ImportPath === imported);
    if (!canImport(path, imported) || own?.Name === 'main') throw new Failure(`${path} may not import ${imported}`);
    const isStandard = /^[a-z0-9]+(\/|$)/.test(imported) && !imported.startsWith(`${path.split('/')[0]}/`);
    const isThere = linked.includes(imported) || (isStandard && !blank.includes(imported));
    return isThere ? [] : { message: `${path} now imports ${imported}, which is not in the running program` };
  });
}

import { basename, join, resolve } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { type Inputs, isIgnoredDirectory } from './freshness.ts';
import { packageRoot } from './package-files.ts';
import { ancestors, isWithin } from './project.ts';
import type { Toolchain } from './toolchain.ts';

/** The import path that Go gives to files named on its command line. */
export const commandLinePackage = 'command-line-arguments';

// The field names are those of `go list`.

export interface Module {
  Path: string;
  Dir: string;
  GoMod: string;
}

export interface Package {
  ImportPath: string;
  Name?: string;
  Dir: string;
  Standard?: boolean;
  Module?: Partial<Module> & { Main?: boolean; Version?: string; GoVersion?: string };
  GoFiles?: string[];
  CgoFiles?: string[];
  EmbedPatterns?: string[];
  EmbedFiles?: string[];
  Imports?: string[];
  ImportMap?: Record<string, string>;
  Error?: { Pos?: string; Err: string };
}

export const packageFields = [
  'ImportPath',
  'Name',
  'Dir',
  'Standard',
  'Module',
  'GoFiles',
  'CgoFiles',
  'EmbedPatterns',
  'EmbedFiles', // unless asked for these, Go does not report a pattern that matches nothing
  'Imports',
  'ImportMap',
  'Error',
] as const;

export async function listModules(go: Toolchain): Promise<[Module, ...Module[]]> {
  const [first, ...rest] = await go.list<Module>(['Path', 'Dir', 'GoMod'], ['-m']);
  if (!first?.Dir) throw new Failure(`go finds no module in ${go.directory}`);
  return [first, ...rest];
}

/** The innermost of a workspace's modules that holds a directory. */
export function moduleContaining(directory: string, modules: Module[]): Module | undefined {
  return modules.filter((module) => isWithin(directory, module.Dir)).sort((a, b) => b.Dir.length - a.Dir.length)[0];
}

/** The files outside the module that affect every build: the user's overlay, go.work, Go's and instructor's own. */
export function settingFiles(go: Toolchain): string[] {
  const { directory, userOverlay } = go;
  const { GOENV, GOROOT } = go.settings;
  return [
    ...['modfile', 'pgo'].flatMap((name) => go.userFlag(name) ?? []).map((file) => resolve(directory, file)),
    ...(userOverlay ? [userOverlay.file, ...Object.values(userOverlay.replacements)] : []),
    ...ancestors(directory).flatMap((place) => [join(place, 'go.work'), join(place, 'vendor/modules.txt')]),
    ...[process.env.GOWORK ?? '', GOENV, join(GOROOT, 'VERSION'), join(packageRoot(), 'dist/instructor.cjs')],
  ];
}

export function embedsOf(packages: Package[]): Inputs['embeds'] {
  return packages.flatMap((pkg) => (pkg.EmbedPatterns ?? []).map((pattern) => ({ directory: pkg.Dir, pattern })));
}

export function sourceFiles(pkg: Package): string[] {
  return [...(pkg.GoFiles ?? []), ...(pkg.CgoFiles ?? [])].map((file) => join(pkg.Dir, file));
}

/**
 * A pattern of directories, unlike a pattern of import paths, never sends Go looking in other modules.
 * But it matches nothing if it spells out a directory that Go ignores, such as _build.
 */
function patternFor(module: Module, workingDirectory: string): string {
  if (module.Dir === workingDirectory) return './...';
  return `${isIgnoredDirectory(basename(module.Dir)) ? module.Path : module.Dir}/...`;
}

/** The packages of some modules and all that they import, dependencies first. */
export class PackageGraph {
  private readonly byPath: Map<string, Package>;

  constructor(readonly packages: Package[]) {
    this.byPath = new Map(packages.map((pkg) => [pkg.ImportPath, pkg]));
  }

  static async list(go: Toolchain, modules: Module[], extra: string[], flags: string[] = []): Promise<PackageGraph> {
    const patterns = [...modules.map((module) => patternFor(module, go.directory)), ...extra];
    return new PackageGraph(await go.list<Package>(packageFields, [...flags, '-deps', '--', ...patterns]));
  }

  get(path: string): Package | undefined {
    return this.byPath.get(path);
  }

  /** The app's own packages, except those that have only tests. */
  own(): Package[] {
    return this.packages.filter((pkg) => pkg.Module?.Main && sourceFiles(pkg).length > 0);
  }

  /** Some packages and everything they import. */
  closure(paths: Iterable<string>): Set<string> {
    const reached = new Set(paths);
    for (const path of reached) for (const imported of this.get(path)?.Imports ?? []) reached.add(imported);
    return reached;
  }

  /** Some packages and everything that imports them. */
  dependents(paths: Iterable<string>): Set<string> {
    const reached = new Set(paths);
    // One pass is enough, unless an import cycle has spoiled the order.
    for (let size = 0; size < reached.size; ) {
      size = reached.size;
      for (const pkg of this.packages) if (pkg.Imports?.some((path) => reached.has(path))) reached.add(pkg.ImportPath);
    }
    return reached;
  }

  /** Everything editable that a build reads. Go itself and the module cache do not change in place. */
  inputs(go: Toolchain, modules: Module[]): Inputs {
    const { GOMODCACHE } = go.settings;
    const editable = this.packages.filter((pkg) => pkg.Dir && !pkg.Standard && !isWithin(pkg.Dir, GOMODCACHE));
    const replaced = editable.filter((pkg) => !pkg.Module?.Main);
    const goMods = [...modules, ...replaced.map((pkg) => pkg.Module)].flatMap((module) => module?.GoMod ?? []);
    const sums = modules.map((module) => join(module.Dir, 'go.sum'));
    return {
      trees: modules.map((module) => module.Dir),
      // Includes the app's own, since an import can reach directories that `trees` skips: testdata, _name,
      // symlinks.
      packages: editable.map((pkg) => pkg.Dir),
      files: [...new Set([...goMods, ...sums, ...settingFiles(go)])],
      embeds: embedsOf(editable),
    };
  }
}

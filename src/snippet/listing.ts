import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { type Inputs, takeSnapshot } from '../toolchain/freshness.ts';
import { isInternal } from '../toolchain/internal-rule.ts';
import { embedsOf, listModules, type Module, type Package, settingFiles, sourceFiles } from '../toolchain/packages.ts';
import { isWithin } from '../toolchain/project.ts';
import { standardPackages } from '../toolchain/standard.ts';
import { minGoMinor, type Toolchain } from '../toolchain/toolchain.ts';
import type { KnownPackage, Requirement, Setup, Sources } from './module-info.ts';

const noInputs: Inputs = { trees: [], packages: [], files: [], embeds: [] };

export async function findSetup(go: Toolchain): Promise<Setup> {
  const { GOVERSION } = go.settings;
  const modules = await listModules(go);
  const requirements = await findRequirements(go, modules);
  const replacements = requirements.flatMap(({ directory }) => (isEditable(go, directory) ? directory : []));
  const files = [
    ...[...modules.map(({ Dir }) => Dir), ...replacements].flatMap((dir) => [join(dir, 'go.mod'), join(dir, 'go.sum')]),
    ...settingFiles(go),
  ];
  const inputs = { ...noInputs, files };
  return {
    id: randomUUID(),
    inputs,
    snapshot: takeSnapshot(inputs),
    language: /go1\.\d+/.exec(GOVERSION)?.[0] ?? `go1.${minGoMinor}`,
    mainModules: modules.map(({ Dir }) => Dir),
    requirements,
  };
}

/** Reads go.mod rather than the import graph, so that a module counts as soon as `go get` has added it. */
async function findRequirements(go: Toolchain, modules: Module[]): Promise<Requirement[]> {
  const isDirect = new Map<string, boolean>();
  for (const { GoMod } of modules) {
    const read = await go.runIsolated('go', ['mod', 'edit', '-json', GoMod], { cwd: go.directory });
    if (!read.ok) throw new Failure(read.stderr);
    const { Require } = JSON.parse(read.stdout) as { Require?: { Path: string; Indirect?: boolean }[] };
    for (const { Path, Indirect } of Require ?? []) isDirect.set(Path, isDirect.get(Path) || !Indirect);
  }
  for (const { Path } of modules) isDirect.delete(Path);
  if (isDirect.size === 0) return [];

  // A snippet that needs none of them must not wait for the network.
  const listed = await go.run('list', ['-m', '-e', '-f={{.Path}}\t{{.Dir}}', '--', ...isDirect.keys()], {
    env: { GOPROXY: 'off' },
  });
  const directories = new Map(listed.stdout.split('\n').map((line) => line.split('\t') as [string, string]));
  return [...isDirect].map(([path, isDirect]) => ({ path, directory: directories.get(path) || undefined, isDirect }));
}

function isEditable(go: Toolchain, directory: string | undefined): directory is string {
  return directory !== undefined && !isWithin(directory, go.settings.GOMODCACHE);
}

export async function findSources(go: Toolchain, setup: Setup, earlier?: Sources): Promise<Sources> {
  const replaced = setup.requirements.filter(({ directory }) => isEditable(go, directory));
  const trees = [...setup.mainModules, ...replaced.flatMap(({ directory }) => directory ?? [])];
  // Before the listing, so that an edit made meanwhile counts as a change.
  const before = takeSnapshot({ ...noInputs, trees }, earlier?.snapshot);
  // Use `.` where possible: a pattern that names a directory that Go ignores, such as _build, matches nothing.
  const own = setup.mainModules.map((directory) => (directory === go.directory ? '.' : directory));
  const patterns = [...own, ...replaced.map(({ path }) => path)].map((root) => `${root}/...`);
  const listed = await list(go, patterns);
  const embeds = embedsOf(listed);
  return {
    id: randomUUID(),
    inputs: { ...noInputs, trees, embeds },
    snapshot: { ...takeSnapshot({ ...noInputs, embeds }, earlier?.snapshot), ...before },
    packages: importable(go, listed, setup),
  };
}

export async function findStandardPackages(go: Toolchain, setup: Setup): Promise<KnownPackage[]> {
  return importable(go, await standardPackages(go), setup);
}

/** The packages of the required modules that cannot be edited. Go downloads those that it lacks. */
export async function findDependencies(
  go: Toolchain,
  setup: Setup,
): Promise<{ packages: KnownPackage[]; isComplete: boolean }> {
  const fixed = setup.requirements.filter(({ directory }) => !isEditable(go, directory));
  const patterns = fixed.map(({ path, directory }) => `${directory ?? path}/...`);
  const listed = patterns.length > 0 ? await list(go, patterns) : [];
  return { packages: importable(go, listed, setup), isComplete: listed.every((pkg) => pkg.Dir) };
}

function list(go: Toolchain, patterns: string[]): Promise<Package[]> {
  const fields = ['ImportPath', 'Name', 'Dir', 'Standard', 'Module', 'GoFiles', 'CgoFiles', 'EmbedPatterns'] as const;
  return go.list<Package>(fields, ['-find', '--', ...patterns]);
}

function importable(go: Toolchain, listed: Package[], { requirements }: Setup): KnownPackage[] {
  const direct = new Set(requirements.filter(({ isDirect }) => isDirect).map(({ path }) => path));
  const originOf = ({ Standard, Module }: Package): KnownPackage['origin'] => {
    if (Standard) return 'standard';
    if (Module?.Main) return 'module';
    return direct.has(Module?.Path ?? '') ? 'direct' : 'indirect';
  };
  return listed.flatMap((pkg) => {
    const { ImportPath: path, Name: name, Dir: directory } = pkg;
    const files = sourceFiles(pkg).map((file) => go.sourcePath(file));
    const isHidden = !pkg.Module?.Main && (isInternal(path) || path.split('/').includes('vendor'));
    if (!name || name === 'main' || files.length === 0 || isHidden) return [];
    return [{ path, name, origin: originOf(pkg), directory, files }];
  });
}

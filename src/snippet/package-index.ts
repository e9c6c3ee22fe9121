import { readFileSync } from 'node:fs';
import { Failure } from '../language/diagnostic.ts';
import { CacheEntry } from '../toolchain/cache-entry.ts';
import { byLikelihood } from '../toolchain/standard.ts';
import { namesIn } from './layout.ts';
import { findDependencies, findStandardPackages } from './listing.ts';
import type { KnownPackage, ModuleInfo } from './module-info.ts';
import { isFunction, statementsOf } from './statements.ts';
import { is, readSyntax } from './syntax.ts';

const origins: KnownPackage['origin'][] = ['module', 'standard', 'direct', 'indirect'];

const byPreference = (a: KnownPackage, b: KnownPackage): number =>
  origins.indexOf(a.origin) - origins.indexOf(b.origin) || byLikelihood(a.path, b.path);

/** The packages that a snippet can name. Dependencies are listed lazily, when no local package matches. */
export class PackageIndex {
  private dependencies: Promise<KnownPackage[]> | undefined;

  private constructor(
    private readonly moduleInfo: ModuleInfo,
    /** The module's own and the standard library's. */
    readonly local: KnownPackage[],
  ) {}

  static async open(moduleInfo: ModuleInfo): Promise<PackageIndex> {
    const { setup, sources, go } = moduleInfo;
    const stored = new CacheEntry<KnownPackage[]>('snippet-standard', setup.id);
    const standard = await stored.readOrCreate(async () => findStandardPackages(await go(), setup));
    return new PackageIndex(moduleInfo, [...sources.packages.filter((pkg) => pkg.origin === 'module'), ...standard]);
  }

  async all(): Promise<KnownPackage[]> {
    this.dependencies ??= this.listDependencies();
    const replaced = this.moduleInfo.sources.packages.filter((pkg) => pkg.origin !== 'module');
    return [...this.local, ...replaced, ...(await this.dependencies)];
  }

  async at(path: string): Promise<KnownPackage | undefined> {
    const hasPath = (pkg: KnownPackage): boolean => pkg.path === path;
    return this.local.find(hasPath) ?? (await this.all()).find(hasPath);
  }

  /** The packages with a name, best first. A local match hides the dependencies, unless `searchDependencies` is set. */
  async named(name: string, searchDependencies: boolean): Promise<KnownPackage[]> {
    const local = this.local.filter((pkg) => pkg.name === name);
    const found =
      local.length > 0 && !searchDependencies ? local : (await this.all()).filter((pkg) => pkg.name === name);
    return found.sort(byPreference);
  }

  /** Read from the source, since compiling each candidate would take far longer. */
  exportsOf(pkg: KnownPackage): Promise<string[]> {
    const { setup, sources } = this.moduleInfo;
    const { id } = sources.packages.includes(pkg) ? sources : setup;
    return new CacheEntry<string[]>('snippet-exports', [id, pkg.path]).readOrCreate(() =>
      pkg.files.flatMap(exportsOfFile),
    );
  }

  private async listDependencies(): Promise<KnownPackage[]> {
    const { setup, go } = this.moduleInfo;
    const stored = new CacheEntry<KnownPackage[]>('snippet-dependencies', setup.id);
    const known = setup.requirements.length === 0 ? [] : stored.read();
    if (known) return known;
    const { packages, isComplete } = await findDependencies(await go(), setup);
    return isComplete ? stored.write(packages) : packages;
  }
}

function exportsOfFile(file: string): string[] {
  try {
    const { nodes } = readSyntax({ name: file, text: new TextDecoder().decode(readFileSync(file)) });
    const declarations = statementsOf(nodes).filter((s) => isFunction(s) || is(s[0], 'const', 'var', 'type'));
    return namesIn(declarations).filter((name) => /^\p{Lu}/u.test(name));
  } catch (error) {
    if (error instanceof Failure) return []; // the compiler will say what is wrong with it, if it matters
    throw error;
  }
}

import { lastElementOf } from '../language/import-path.ts';
import { goString } from '../toolchain/templates.ts';
import type { CompilerFeedback } from './compiler-feedback.ts';
import type { Layout } from './layout.ts';
import type { KnownPackage } from './module-info.ts';
import type { PackageIndex } from './package-index.ts';
import type { Rewrite } from './rewrite.ts';
import type { FreeName, ScopeWalk } from './scopes.ts';
import { specsOf } from './statements.ts';
import { failureAt, type Node } from './syntax.ts';

/** The imports of one file: those written in it, those inferred, and those that generated code needs. */
export class Imports {
  /** Each path, with the token that first asks for it. */
  readonly paths = new Map<string, Node | undefined>();
  /** The lines to add to the file. */
  readonly added: string[] = [];
  private readonly pathsByName = new Map<string, string>();

  constructor(
    private readonly layout: Layout,
    private readonly walk: ScopeWalk,
    private readonly rewrite: Rewrite,
    private readonly index: PackageIndex,
    private readonly feedback: CompilerFeedback,
  ) {}

  pathOf(name: string): string | undefined {
    return this.pathsByName.get(name);
  }

  /** Records the imports written in the file. An unused one becomes blank, which keeps its side effects. */
  async readWritten(): Promise<void> {
    const used = new Set(this.walk.free.filter(({ member }) => member).map(({ node }) => node.text));
    for (const spec of this.layout.imports.flatMap(specsOf)) {
      const [literal, alias] = spec.toReversed();
      if (literal?.kind !== 'literal') continue;
      const path = literal.text.slice(1, -1);
      this.paths.set(path, literal);
      const name = alias?.text ?? (path === 'C' ? path : (await this.index.at(path))?.name);
      const isUnused = name && !['_', '.', 'C'].includes(name) && !used.has(name);
      if (isUnused || this.feedback.isUnusedImport(this.layout.syntax, spec)) {
        if (alias) this.rewrite.replace(alias, '_');
        else this.rewrite.wrap(literal, '_ ', '');
      } else {
        this.pathsByName.set(name ?? guessName(path), path);
      }
    }
  }

  /** Imports the package for each use of a name. There may be several, as for `rand.Intn` and `rand.Reader`. */
  async infer(name: string, uses: FreeName[]): Promise<void> {
    const candidates = await this.index.named(name, this.feedback.unresolvedPackages.has(name));
    const commonPackage = candidates.length > 1 ? await this.choose(candidates, uses) : candidates[0];
    for (const use of uses) {
      const pkg = commonPackage ?? (await this.choose(candidates, [use])) ?? candidates[0];
      if (!pkg) return;
      if (!this.pathsByName.has(name)) this.add(name, pkg.path, use.node);
      if (this.pathOf(name) !== pkg.path) this.rewrite.replace(use.node, this.nameFor(pkg.path, use.node));
    }
  }

  /** Imports a package under a name that nothing in the file can hide. */
  nameFor(path: string, usedAt?: Node): string {
    const base = guessName(path);
    const isSafe = (name: string): boolean => !this.walk.declared.has(name) && (this.pathOf(name) ?? path) === path;
    let name = base;
    for (let count = 2; !isSafe(name); count++) name = `${base}_${count}`;
    if (!this.pathsByName.has(name)) this.add(name, path, usedAt);
    return name;
  }

  private add(name: string, path: string, usedAt: Node | undefined): void {
    this.pathsByName.set(name, path);
    if (!this.paths.has(path)) this.paths.set(path, usedAt);
    this.added.push(
      path.split('/').at(-1) === name && !path.includes('.') ? goString(path) : `${name} ${goString(path)}`,
    );
  }

  /** The preferred package that has every member used. Throws if two of the module's own packages match. */
  private async choose(candidates: KnownPackage[], uses: FreeName[]): Promise<KnownPackage | undefined> {
    const matching: KnownPackage[] = [];
    for (const pkg of candidates) {
      if (matching.length > 0 && pkg.origin !== 'module') break;
      const names = await this.index.exportsOf(pkg);
      if (uses.every(({ member = '' }) => names.includes(member))) matching.push(pkg);
    }
    const [best, runnerUp] = matching;
    if (!best || !runnerUp || !uses[0]) return best;
    const message = `${best.name} could be ${matching.map(({ path }) => path).join(' or ')}`;
    throw failureAt(this.layout.syntax, uses[0].node, message, `say which: import ${goString(best.path)}`);
  }
}

function guessName(path: string): string {
  return lastElementOf(path)
    .replace(/^go-/, '')
    .replace(/^\d|\W/g, '_');
}

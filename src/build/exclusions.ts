import type { PackageFacts } from '../host/scanner.ts';
import { nameInRow, rowName } from '../host/tables.ts';
import { type Diagnostic, Failure, note } from '../language/diagnostic.ts';
import { compilerErrors, listingError } from '../toolchain/compiler-output.ts';
import { inGoLinkerForm } from '../toolchain/linker-output.ts';
import type { Module, PackageGraph } from '../toolchain/packages.ts';
import { shortPath } from './plan.ts';

/** What a build leaves out: packages that do not compile or link, and names that break a symbol table. */
export class BuildExclusions {
  /** The errors of each package that is left out. */
  readonly broken = new Map<string, Diagnostic[]>();
  private readonly droppedNames: { path: string; note: Diagnostic }[] = [];

  constructor(
    private readonly graph: PackageGraph,
    private readonly module: Module,
    private readonly directory: string,
  ) {
    for (const { ImportPath, Error: error } of graph.packages) {
      if (error) this.broken.set(ImportPath, [listingError(error, directory)]);
    }
  }

  /** Excludes what a failed build blames, and removes those names from `scanned`. Throws if nothing new is blamed. */
  addFromBuildOutput(output: string, scanned: PackageFacts[], target: string): void {
    const errors = compilerErrors(inGoLinkerForm(output), this.directory);
    const before = this.broken.size + this.droppedNames.length;
    const errorsByPackage = new Map<string, Diagnostic[]>();
    const withDroppedNames = new Set<string>();
    for (const [building, list] of errors) {
      for (const error of list) {
        const { path = building, name = nameInRow(error.place?.text ?? '') } = parseLinkerError(error, target);
        if (name && this.drop(scanned, path, name, error)) withDroppedNames.add(path);
        else errorsByPackage.set(path, [...(errorsByPackage.get(path) ?? []), error]);
      }
    }
    for (const [path, list] of errorsByPackage) {
      if (this.graph.get(path) && !withDroppedNames.has(path)) this.broken.set(path, list);
    }
    if (this.broken.size + this.droppedNames.length === before) throw new Failure([...errors.values()].flat());
  }

  private drop(scanned: PackageFacts[], path: string, name: string, { message }: Diagnostic): boolean {
    const facts = scanned.find((pkg) => pkg.path === path);
    if (!facts?.symbols.some((symbol) => rowName(symbol) === name)) return false;
    facts.symbols = facts.symbols.filter((symbol) => rowName(symbol) !== name);
    facts.functions = facts.functions.filter((fn) => fn.receiver || fn.name !== name);
    const reason = undefinedSymbol.exec(message)?.[2] ?? message;
    this.droppedNames.push({ path, note: note(`left out ${facts.name}.${name}: ${reason}`) });
    return true;
  }

  /** Says what is missing from the packages that were wanted, and why. */
  notes(wanted: string[]): Diagnostic[] {
    const packages = [...this.broken].flatMap(([path, [first]]) => {
      const affected = this.graph.dependents([path]);
      const names = wanted.filter((other) => affected.has(other)).map((other) => shortPath(other, this.module));
      if (names.length === 0) return [];
      const listed =
        names.length > 4 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more packages` : names.join(', ');
      return [{ ...first, ...note(`left out ${listed}: ${first?.message}`) }];
    });
    const absent = this.graph.dependents(this.broken.keys());
    return [...packages, ...this.droppedNames.flatMap((name) => (absent.has(name.path) ? [] : [name.note]))];
  }
}

const undefinedSymbol = /^(\S+?)(?:·f)?: (relocation target .* not defined.*)/;

/** A table references every function, so a function with no body fails to link even if the app never calls it. */
function parseLinkerError({ message }: Diagnostic, target: string): { path?: string; name?: string } {
  const [, symbol = ''] = undefinedSymbol.exec(message) ?? [];
  // The linker escapes the dots in the last element of a path.
  const [, escaped, name] = /^((?:[^[]*\/)?[^./]+)\.(.+)$/.exec(symbol) ?? [];
  if (escaped && name) {
    return { path: escaped === 'main' ? target : decodeURIComponent(escaped), name: name.replace(/[(*)]/g, '') };
  }
  return { path: /^link: (\S+): invalid reference to /.exec(message)?.[1] };
}

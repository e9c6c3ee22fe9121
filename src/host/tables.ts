import { isInternal } from '../toolchain/internal-rule.ts';
import type { Package } from '../toolchain/packages.ts';
import { goString } from '../toolchain/templates.ts';
import type { GoSymbol, PackageFacts } from './scanner.ts';

/** The rows of a symbol table, as catalog.Symbol describes them. The qualifier is empty inside the package. */
export function tableRows(
  symbols: GoSymbol[],
  qualifier: string,
  declared = qualifier === '' ? symbols : [],
): string[] {
  // What the table's own package has declared may hide the predeclared names that a row would use.
  const hidden = new Set(declared.map((symbol) => symbol.name));
  return symbols.map((symbol) => {
    const value = rowValue(symbol, qualifier + symbol.name, hidden);
    return `\t{Kind: ${goString(symbol.kind)}, Name: ${goString(rowName(symbol))}${value && `, Value: ${value}`}},`;
  });
}

/** The names that a package's own table holds. A program's main is not for the console to call. */
export function ownSymbols({ name, symbols }: PackageFacts): GoSymbol[] {
  return symbols.filter((symbol) => name !== 'main' || rowName(symbol) !== 'main');
}

export function rowName({ receiver, name }: GoSymbol): string {
  return receiver ? `${receiver.replace('*', '')}.${name}` : name;
}

/** The name in a line of Go, if the line is a row. */
export function nameInRow(line: string): string | undefined {
  return /^\t\{Kind: "[a-z ]+", Name: "(.+?)"/.exec(line)?.[1];
}

/** An expression that uses no predeclared name, since a package can shadow any such name. */
export const nilPointerTo = (type: string): string => `[1]*${type}{}[0]`;

function rowValue(symbol: GoSymbol, reference: string, hidden: Set<string>): string {
  switch (symbol.kind) {
    case 'generic':
      return symbol.receiver ? goString(symbol.receiver) : '';
    case 'instance':
      return symbol.exact ?? '';
    case 'var':
      return `&${reference}`;
    case 'type':
      return hidden.has('nil') ? nilPointerTo(reference) : `(*${reference})(nil)`;
    case 'method':
      return `(${symbol.receiver}).${symbol.name}`;
    default:
      // Refer to a constant by name where possible, since values such as math.MaxInt depend on the target.
      if (symbol.fits && !hidden.has(symbol.fits)) return `${symbol.fits}(${reference})`;
      return symbol.exact ? goString(symbol.exact) : reference;
  }
}

/** The lines of an import block that the instances among some rows need. */
export function instanceImports(symbols: GoSymbol[]): string[] {
  const imports = symbols.flatMap((symbol) => Object.entries(symbol.imports ?? {}));
  return [...new Set(imports.map(([alias, path]) => `\t${alias} ${goString(path)}`))];
}

export function refersToPackage(symbols: GoSymbol[]): boolean {
  return symbols.some((symbol) => symbol.kind !== 'generic' && (symbol.fits || !symbol.exact));
}

/** The tables of other packages, the imports that they need, and the calls that hand them to the host. */
export function importedRows(
  packages: PackageFacts[],
  declared: GoSymbol[] = [],
): Record<'imports' | 'calls' | 'tables', string[]> {
  const alias = (n: number): string => `instructor_p${n}`;
  return {
    imports: packages.map(({ path, symbols }, n) => `\t${refersToPackage(symbols) ? alias(n) : '_'} ${goString(path)}`),
    calls: packages.map(
      ({ path, name }, n) => `\tinstructor_link.Imported(${goString(path)}, ${goString(name)}, ${alias(n)}_table)`,
    ),
    tables: packages.flatMap(({ symbols }, n) => [
      `var ${alias(n)}_table = []instructor_link.Symbol{`,
      ...tableRows(symbols, `${alias(n)}.`, declared),
      '}',
    ]),
  };
}

/** Whether generated code outside the package is unable to import it and build its table. */
export const isUnimportable = (pkg: Package): boolean =>
  pkg.Name === 'main' || pkg.ImportPath === 'unsafe' || isInternal(pkg.ImportPath);

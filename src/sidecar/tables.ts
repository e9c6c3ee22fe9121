import { goString } from './assets.ts';
import type { GoSymbol } from './scanner.ts';

/** The rows of a symbol table, as catalog.Symbol describes them. The qualifier is empty inside the package. */
export function tableRows(symbols: GoSymbol[], qualifier: string): string[] {
  // Inside a package, its own declarations may hide the predeclared names that a row would use.
  const hidden = new Set(qualifier === '' ? symbols.map((symbol) => symbol.name) : []);
  return symbols.map((symbol) => {
    const name = symbol.receiver ? `${symbol.receiver.replace('*', '')}.${symbol.name}` : symbol.name;
    const value = rowValue(symbol, qualifier + symbol.name, hidden);
    return `\t{Kind: ${goString(symbol.kind)}, Name: ${goString(name)}${value && `, Value: ${value}`}},`;
  });
}

function rowValue(symbol: GoSymbol, reference: string, hidden: Set<string>): string {
  switch (symbol.kind) {
    case 'generic':
      return '';
    case 'var':
      return `&${reference}`;
    case 'type':
      return hidden.has('nil') ? `new(${reference})` : `(*${reference})(nil)`;
    case 'method':
      return `(${symbol.receiver}).${symbol.name}`;
    default:
      if (symbol.exact) return goString(symbol.exact);
      // By reference where possible, since math.MaxInt and the like depend on the target.
      return symbol.fits && !hidden.has(symbol.fits) ? `${symbol.fits}(${reference})` : reference;
  }
}

export function refersToPackage(symbols: GoSymbol[]): boolean {
  return symbols.some((symbol) => symbol.kind !== 'generic' && !symbol.exact);
}

import type { Catalog, Registration } from '../../protocol/messages.ts';
import type { Page } from '../../render/style.ts';
import { fillLines, printableLine, truncate } from '../../render/text.ts';

export type Banner = (catalog: Catalog, page: Page) => string[];

export function summarizeNames(names: string[], most = 5): string {
  const distinct = [...new Set(names)];
  return distinct.length > most
    ? `${distinct.slice(0, most - 1).join(', ')} and ${distinct.length - most + 1} more`
    : distinct.join(', ');
}

const centralNames = ['User', 'Account', 'Customer', 'Member'];

/** The types that a newcomer would look for come first: a person, or else a type that others are named after. */
function centralFirst(finders: Registration[]): Registration[] {
  const weight = ({ name }: Registration): number =>
    centralNames.includes(name)
      ? finders.length + centralNames.length - centralNames.indexOf(name)
      : finders.filter((other) => other.name.includes(name)).length;
  return finders.toSorted((a, b) => weight(b) - weight(a) || a.name.length - b.name.length);
}

/** A line to try with the most central type. Only a numeric id can be guessed. */
export function findExample(finders: Registration[]): string | undefined {
  const [central] = centralFirst(finders);
  if (!central) return undefined;
  return /\bu?int\d*\)/.test(central.type) ? `find(${central.name}, 1)` : `:how ${central.name}`;
}

/** What this app offers, and one thing to try. */
export function banner({ finders, exposed, packages }: Catalog, { style, width }: Page): string[] {
  const own = packages.filter(({ origin, name }) => origin === 'module' && name !== 'main').map(({ name }) => name);
  const sentences = [
    finders.length > 0 && `Finds ${summarizeNames(finders.map(({ name }) => name))}.`,
    exposed.length > 0 && `Exposes ${summarizeNames(exposed.map(({ name }) => name))}.`,
    own.length > 0 && `Packages: ${summarizeNames(own)}.`,
  ].filter(Boolean);
  const isInMain = packages.some(({ name }) => name === 'main');
  const summary =
    sentences.join(' ') || (isInMain ? 'The names of package main are in scope.' : "Go's standard library is here.");

  const [listable] = [...exposed.map(({ name }) => name), ...own];
  const example = findExample(finders) ?? (listable ? `:ls ${listable}` : isInMain ? ':ls' : 'time.Now()');
  const advice = ['Try', `${style.strong(printableLine(example))}.`, 'Tab completes;', ':help has more.'];
  return [truncate(printableLine(summary), width), ...fillLines(advice, width)];
}

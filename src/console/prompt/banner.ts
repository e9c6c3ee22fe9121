import type { Catalog } from '../../protocol/messages.ts';
import type { Page } from '../../render/style.ts';
import { fillLines, printableLine, truncate } from '../../render/text.ts';

export type Banner = (catalog: Catalog, page: Page) => string[];

export function summarizeNames(names: string[], most = 5): string {
  const distinct = [...new Set(names)];
  return distinct.length > most
    ? `${distinct.slice(0, most - 1).join(', ')} and ${distinct.length - most + 1} more`
    : distinct.join(', ');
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

  const byNumber = finders.findLast(({ type }) => /\bu?int\d*\)/.test(type));
  const [listable] = [...exposed.map(({ name }) => name), ...own];
  const example = byNumber
    ? `find(${byNumber.name}, 1)`
    : listable
      ? `:ls ${listable}`
      : isInMain
        ? ':ls'
        : 'time.Now()';
  const advice = ['Try', `${style.strong(printableLine(example))}.`, 'Tab completes;', ':help has more.'];
  return [truncate(printableLine(summary), width), ...fillLines(advice, width)];
}

import { summarizeNames } from '../console/prompt/banner.ts';
import type { Catalog } from '../protocol/messages.ts';
import type { Page } from '../render/style.ts';
import { fillLines, printableLine } from '../render/text.ts';
import type { BootedApp } from './app.ts';
import { isAccepting, isHosts, packageOf } from './readiness.ts';
import { portOf } from './servers.ts';

type Named = BootedApp['values'][number];

/** Lower is likelier to be what someone has come for. It is negative for a value that is not worth naming. */
function rankOf({ chosenName, type, kind }: Named, { finders }: Catalog): number {
  return [
    /\.(DB|Pool)$|^\*ent\.Client$/.test(type),
    finders.some(({ guess }) => guess?.startsWith(`${chosenName}.`)) && !/^\*ent\./.test(type),
    /(repo|repository|store|storage|queries|models|database|app|container)$/i.test(type) || chosenName === 'app',
    /(service|usecase|application)$/i.test(type),
    kind !== 'package' && /config$/i.test(type),
    kind !== 'package' && /^\*(?!os\.|context\.|signal\.|errors\.)/.test(type),
    kind === 'local' && !/^(error|\*)/.test(type),
  ].indexOf(true);
}

function importantNames({ values }: BootedApp, catalog: Catalog): string[] {
  const best = new Map<number, { name: string; rank: number }>();
  // Of several names for one value, the source's own is the one that its authors know.
  const preference = ({ kind, chosenName }: Named): number => (kind === 'result' ? 1 : chosenName.length < 2 ? 2 : 0);
  const named = values
    .map((value) => (value.kind === 'package' ? { ...value, chosenName: value.name } : value))
    .filter((value) => value.chosenName !== '' && rankOf(value, catalog) >= 0);
  for (const value of named.sort((a, b) => preference(a) - preference(b))) {
    const { name = value.chosenName, rank = Number.POSITIVE_INFINITY } = best.get(value.same) ?? {};
    best.set(value.same, { name, rank: Math.min(rank, rankOf(value, catalog)) });
  }
  return [...best.values()].sort((a, b) => a.rank - b.rank).map(({ name }) => name);
}

/** The goroutines of these libraries only keep connections and logs going. */
const housekeeping =
  /^[^./]+(\/|$)|sql|pgx|puddle|redis|grpc|http|fiber|opentelemetry|opencensus|fsnotify|log|zap|cache|\/fx$|golang\.org/;

/** What runs in the background, by each goroutine's outermost function. Libraries' come after the app's own. */
function runningFunctions(app: BootedApp): string[] {
  const others = app.status.goroutines.filter((each) => each.id !== 1 && !isAccepting(each) && !isHosts(each));
  const literalSuffix = /(\.(func|gowrap)?\d+)+$/;
  const own = others.flatMap((goroutine) => {
    const frames = app.ownFrames(goroutine);
    return frames.findLast((frame) => !literalSuffix.test(frame.function)) ?? frames.at(-1) ?? [];
  });
  const ofLibraries = others
    .filter((goroutine) => app.ownFrames(goroutine).length === 0)
    .flatMap(({ frames = [] }) => frames.at(-1) ?? [])
    .filter((frame) => !housekeeping.test(packageOf(frame)));
  return [...own, ...ofLibraries].map(({ function: name }) =>
    name.replace(/^[^[(]*\/|[(*)]/g, '').replace(literalSuffix, ' (a function literal)'),
  );
}

export function bootBanner(app: BootedApp, catalog: Catalog, { style, width }: Page): string[] {
  const { listeners, isHeld } = app.status;
  const names = importantNames(app, catalog);
  const running = runningFunctions(app);
  const all = catalog.finders.map(({ name }) => name);
  const ports = listeners.map(
    ({ wanted, address, network }) => `:${portOf(wanted)}${network === 'udp' ? '/udp' : ''} on ${address}`,
  );
  const clear = catalog.finders.filter(({ name }) => all.indexOf(name) === all.lastIndexOf(name));
  const found = clear.map(({ name }) => name);
  const numbered = clear.filter(({ type }) => /\bu?int\d*\)/.test(type));
  const byNumber = numbered.find(({ name }) => name === 'User') ?? numbered[0];
  const example = byNumber ? `find(${byNumber.name}, 1)` : names[0] ? `:ls ${names[0]}` : ':locals';

  const sentences = [
    isHeld && `Held at ${app.options.until}.`,
    ports.length > 0 && `Serving ${ports.join(', ')}.`,
    running.length > 0 && `Running ${summarizeNames(running, 6)}.`,
    app.options.skip && `Skipped ${app.options.skip.join(', ')}.`,
    names.length > 0 && `In scope: ${summarizeNames(names, 7)}.`,
    found.length > 0 && `Finds ${summarizeNames(found)}.`,
  ].flatMap((sentence) => (sentence ? fillLines(printableLine(sentence).split(' '), width) : []));
  const advice = [
    'Try',
    `${style.strong(printableLine(example))}.`,
    ':locals lists what is in scope;',
    ':help has more.',
  ];
  return [...sentences, ...fillLines(advice, width)];
}

import { findExample, summarizeNames } from '../console/prompt/banner.ts';
import { withoutImportPath } from '../language/import-path.ts';
import type { Catalog } from '../protocol/messages.ts';
import type { Page } from '../render/style.ts';
import { fillLines, printableLine } from '../render/text.ts';
import type { BootedApp } from './app.ts';
import { importantNames } from './importance.ts';
import { isAccepting, isHosts, packageOf } from './readiness.ts';
import { portOf } from './servers.ts';

/** The goroutines of these libraries only keep connections and logs going. */
const housekeeping =
  /^[^./]+(\/|$)|sql|pgx|puddle|redis|grpc|http|fiber|opentelemetry|opencensus|fsnotify|log|zap|cache|\/fx$|golang\.org/;

/** What runs in the background, by each goroutine's outermost function. Libraries' come after the app's own. */
function runningFunctions(app: BootedApp): string[] {
  const others = app.status.goroutines.filter((each) => each.id !== 1 && !isAccepting(each) && !isHosts(each));
  const literalSuffix = /(\.(func|gowrap)?\d+)+$/;
  const own = others.flatMap((goroutine) => {
    const frames = app.ownFrames(goroutine.frames);
    return frames.findLast((frame) => !literalSuffix.test(frame.function)) ?? frames.at(-1) ?? [];
  });
  const ofLibraries = others
    .filter((goroutine) => app.ownFrames(goroutine.frames).length === 0)
    .flatMap(({ frames = [] }) => frames.at(-1) ?? [])
    .filter((frame) => !housekeeping.test(packageOf(frame)));
  return [...own, ...ofLibraries].map(({ function: name }) =>
    withoutImportPath(name).replace(/[(*)]/g, '').replace(literalSuffix, ' (a function literal)'),
  );
}

export function describePorts({ status: { listeners } }: BootedApp): string | undefined {
  const ports = listeners.map(({ wanted, address, network }) =>
    wanted === address ? address : `:${portOf(wanted)}${network === 'udp' ? '/udp' : ''} on ${address}`,
  );
  return ports.length > 0 ? `Serving ${ports.join(', ')}.` : undefined;
}

export function bootBanner(app: BootedApp, catalog: Catalog, { style, width }: Page): string[] {
  const { isHeld } = app.status;
  const names = importantNames(app.values, catalog);
  const running = runningFunctions(app);
  const found = catalog.finders.map(({ name }) => name).sort((a, b) => Number(b === 'User') - Number(a === 'User'));
  const example = findExample(catalog.finders) ?? (names[0] ? `:ls ${names[0]}` : ':locals');

  const sentences = [
    app.options.storedFlags,
    isHeld && `Held at ${app.options.until}.`,
    describePorts(app),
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

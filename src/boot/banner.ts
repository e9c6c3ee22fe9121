import { summarizeNames } from '../console/prompt/banner.ts';
import type { Catalog } from '../protocol/messages.ts';
import type { Page } from '../render/style.ts';
import { fillLines, printableLine } from '../render/text.ts';
import type { BootedApp } from './app.ts';
import { isAccepting, isHosts, packageOf } from './readiness.ts';
import { portOf } from './servers.ts';

/** The values that someone who has come for the app's records would want, the likeliest first. */
function importantNames({ values }: BootedApp, { finders }: Catalog): string[] {
  const receivers = finders.map(({ guess }) => guess?.split('.')[0]);
  const rankOf = ({ chosenName, type }: BootedApp['values'][number]): number =>
    [
      /\.(DB|Pool)$|^\*ent\.Client$/.test(type),
      receivers.includes(chosenName),
      /(repo|repository|store|storage|service|usecase|queries|models|database|app|application|container)$/i.test(type),
      /config$/i.test(type),
      /^\*/.test(type),
      !/^(error|nil)$/.test(type),
    ].indexOf(true);
  const named = values.filter((value) => value.chosenName !== '' && rankOf(value) >= 0);
  // Of several names for one value, the last is that of its type, or of the outermost function.
  const distinct = named.filter(({ same }, n) => !named.slice(n + 1).some((other) => other.same === same));
  return distinct.sort((a, b) => rankOf(a) - rankOf(b)).map(({ chosenName }) => chosenName);
}

/** What runs in the background, by each goroutine's outermost function. Libraries' come after the app's own. */
export function runningFunctions(app: BootedApp): string[] {
  const others = app.status.goroutines.filter((each) => each.id !== 1 && !isAccepting(each) && !isHosts(each));
  const isNamed = ({ function: name }: { function: string }): boolean => !/\.(func|gowrap)\d/.test(name);
  const own = others.flatMap((goroutine) => {
    const frames = app.ownFrames(goroutine);
    return frames.findLast(isNamed) ?? frames.at(-1) ?? [];
  });
  const schedulers = others
    .flatMap(({ frames = [] }) => frames.at(-1) ?? [])
    .filter((frame) => /cron|asynq|river|temporal|kafka|sarama|nats|amqp/.test(packageOf(frame)));
  return [...own, ...schedulers].map((frame) => frame.function.replace(/^[^[(]*\/|[(*)]/g, ''));
}

export function bootBanner(app: BootedApp, catalog: Catalog, { style, width }: Page): string[] {
  const { listeners, isHeld } = app.status;
  const names = importantNames(app, catalog);
  const running = runningFunctions(app);
  const found = catalog.finders.map(({ name }) => name);
  const ports = listeners.map(
    ({ wanted, address, network }) => `:${portOf(wanted)}${network === 'udp' ? '/udp' : ''} on ${address}`,
  );
  const clear = catalog.finders.filter(({ name }) => found.indexOf(name) === found.lastIndexOf(name));
  const byNumber = clear.find(({ type }) => /\bu?int\d*\)/.test(type));
  const example = byNumber ? `find(${byNumber.name}, 1)` : names[0] ? `:ls ${names[0]}` : ':locals';

  const sentences = [
    isHeld && `Held at ${app.options.until}.`,
    ports.length > 0 && `Serving ${ports.join(', ')}.`,
    running.length > 0 && `Running ${summarizeNames(running, 6)}.`,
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

import type { Catalog } from '../protocol/messages.ts';
import type { NamedValue } from './app.ts';

/** Lower is likelier to be what someone has come for. It is infinite for a value that is not worth a mention. */
export function rankOf({ chosenName, type, kind, isDropped }: NamedValue, { finders }: Catalog): number {
  const finds = finders.filter(({ guess }) => guess?.startsWith(`${chosenName}.`) && !/^\*ent\./.test(type)).length;
  const rank = [
    /\.(DB|Pool)$|^\*(ent\.Client|xorm\.Engine)$/.test(type),
    finds > 1,
    finds > 0,
    /(repo|repository|store|storage|queries|models|database|app|container)$/i.test(type) || chosenName === 'app',
    /(service|usecase|application|business)$/i.test(type) || kind === 'service',
    kind !== 'package' && /config$/i.test(type),
    kind !== 'package' && /^\*(?!os\.|context\.|signal\.|errors\.|fmt\.)/.test(type),
    kind === 'local' && !/^(error|\*|chan |func\(|context\.)/.test(type),
  ].indexOf(true);
  return rank < 0 || isDropped ? Number.POSITIVE_INFINITY : rank;
}

/** One name for each value that is worth a mention, the most important first. */
export function importantNames(values: NamedValue[], catalog: Catalog): string[] {
  const best = new Map<number, { name: string; rank: number }>();
  // Of several names for one value, the source's own is the one that its authors know.
  const preference = ({ kind, chosenName }: NamedValue): number =>
    kind === 'result' ? 1 : chosenName.length < 2 ? 2 : 0;
  const named = values
    .map((value) => (value.kind === 'package' ? { ...value, chosenName: value.name } : value))
    .filter((value) => value.chosenName !== '' && Number.isFinite(rankOf(value, catalog)));
  for (const value of named.sort((a, b) => preference(a) - preference(b))) {
    const { name = value.chosenName, rank = Number.POSITIVE_INFINITY } = best.get(value.same) ?? {};
    best.set(value.same, { name, rank: Math.min(rank, rankOf(value, catalog)) });
  }
  return [...best.values()].sort((a, b) => a.rank - b.rank).map(({ name }) => name);
}

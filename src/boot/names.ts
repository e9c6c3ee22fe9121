import type { BootValue } from '../protocol/boot.ts';
import { constructorVerbs } from './constructors.ts';

/** Go's keywords, and the predeclared names that a value should not hide. */
const reserved = (
  'break case chan const continue default defer else fallthrough for func go goto if import interface map package ' +
  'range return select struct switch type var any append bool byte cap clear close copy delete error false find int ' +
  'len make max min new nil panic print rune string true'
).split(' ');

/** `HTTPServer` becomes `httpServer`. */
export const lowerCamel = (name: string): string =>
  name.replace(/^[\p{Lu}\d]+(?=\p{Lu}\p{Ll}|$)|^\p{Lu}/u, (head) => head.toLowerCase());

function qualified(qualifier: string | undefined, name: string): string | undefined {
  if (!qualifier || qualifier.toLowerCase() === name.toLowerCase()) return undefined;
  return lowerCamel(qualifier) + name.charAt(0).toUpperCase() + name.slice(1);
}

/** The names that a constructor's result could have, the best first. */
function choicesFor(result: BootValue): (string | undefined)[] {
  const [, typePackage, type = ''] = /(\w+)\.([\p{L}\p{N}_]+)/u.exec(result.name) ?? [];
  const [functionPackage, ...rest] = result.function.split('.');
  const noun = /^func\d/.test(rest.at(-1) ?? '') ? '' : (rest.at(-1) ?? '').replace(constructorVerbs, '');
  const typeArgument = /\[.*?(\w+)[\],]/.exec(result.type)?.[1];
  return [
    lowerCamel(type),
    qualified(typeArgument, type),
    noun && noun.toLowerCase() !== type.toLowerCase() ? lowerCamel(noun) : undefined,
    qualified(typePackage, type),
    qualified(functionPackage, type),
  ];
}

/** `grpc.health.v1.Health` is served by a `healthServer`. */
const serviceName = ({ name }: BootValue): string =>
  `${lowerCamel(name.slice(name.lastIndexOf('.') + 1).replace(/\W/g, ''))}Server`;

/** A name for each value. It is empty for one that is in scope already. An extra value takes none of `taken`. */
export function nameValues(values: BootValue[], taken: string[] = []): string[] {
  const holders = new Map<string, BootValue | undefined>();
  const names = new Map<BootValue, string>();
  const give = (value: BootValue, name: string): void => {
    let numbered = name;
    for (let n = 2; holders.has(numbered); n++) numbered = `${name}${n}`;
    holders.set(numbered, value);
    names.set(value, numbered);
  };
  const isNamed = (value: BootValue, name = ''): boolean => holders.get(name)?.same === value.same;

  // The innermost variable keeps its name, as in Go. Another gets that of its function in front: mainCfg.
  const variables = values.filter(({ kind }) => kind === 'local' || kind === 'global');
  for (const command of ['exit', 'quit']) holders.set(command, undefined);
  for (const variable of variables) if (!holders.has(variable.name)) give(variable, variable.name);
  for (const variable of variables) {
    const { name, function: owner } = variable;
    if (isNamed(variable, name) || name === 'err') continue;
    give(
      variable,
      qualified(
        owner.split('.').findLast((part) => !/^func\d/.test(part)),
        name,
      ) ?? name,
    );
  }

  // A constructor's result must not hide what the app exposed, which may be all that its sandbox covers.
  for (const value of values) if (value.kind === 'exposed' && !holders.has(value.name)) give(value, value.name);
  for (const word of reserved) if (!holders.has(word)) holders.set(word, undefined);
  // A value that passed through several constructors is named once for each type that they declared.
  const results = values
    .filter(({ kind, isExtra }) => kind === 'result' && !isExtra)
    .map((value) => ({ value, choices: choicesFor(value) }))
    .filter(
      ({ value, choices }, n, all) =>
        !isNamed(value, choices[0]) &&
        n === all.findIndex((other) => other.value.same === value.same && other.choices[0] === choices[0]),
    );
  const isClear = (name: string | undefined, n: number): name is string =>
    name !== undefined &&
    !holders.has(name) &&
    results.filter(({ choices }) => choices[0] === name || choices[n] === name).length === 1;
  for (const { value, choices } of results) {
    const base = choices[0] ?? 'value';
    give(
      value,
      choices.find(isClear) ?? (reserved.includes(base) ? (choices.findLast(Boolean) ?? base) : (choices[2] ?? base)),
    );
  }

  for (const name of taken) if (!holders.has(name)) holders.set(name, undefined);
  for (const value of values.filter(({ isExtra }) => isExtra)) {
    if ([...names.keys()].some(({ same }) => same === value.same)) continue;
    const choices = value.kind === 'service' ? [serviceName(value)] : choicesFor(value);
    give(value, choices.find((name) => name && !holders.has(name)) ?? choices[0] ?? 'value');
  }
  return values.map((value) => names.get(value) ?? '');
}

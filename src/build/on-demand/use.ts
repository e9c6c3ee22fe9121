// A need, written as Go source that uses the generic. The scanner then reports the instance like any of the app's.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { lastElementOf } from '../../language/import-path.ts';
import type { InstanceRequest } from '../../protocol/on-demand.ts';
import { digest } from '../../toolchain/cache.ts';
import { canImport } from '../../toolchain/internal-rule.ts';
import type { Package } from '../../toolchain/packages.ts';
import { goString } from '../../toolchain/templates.ts';

const qualifiedName = /«(.*?)»\.([\p{L}\p{N}_]+)/gu;

/** The names that a need mentions. reflect calls the main package `main`, whatever its path. */
export function namesIn(need: InstanceRequest, mainPath: string): { path: string; name: string }[] {
  const texts = [
    ...(need.types ?? []),
    need.receiver,
    need.target,
    ...(need.arguments ?? []).map(({ type, text }) => type ?? text),
  ];
  const mentioned = [...texts.join(' ').matchAll(qualifiedName)].map(([, path = '', name = '']) => ({ path, name }));
  return [need, ...mentioned].map(({ path, name }) => ({ path: path === 'main' ? mainPath : path, name }));
}

/** The packages whose names `importer` could not use. The instance can only be made inside such a package. */
export function owningPackages(need: InstanceRequest, mainPath: string, importer: string): string[] {
  const isHidden = ({ path, name }: { path: string; name: string }): boolean =>
    path === mainPath || !name.split('.').every((part) => /^\p{Lu}/u.test(part)) || !canImport(importer, path);
  return [...new Set(namesIn(need, mainPath).flatMap((name) => (isHidden(name) ? name.path : [])))];
}

export interface Use {
  text: string;
  imports: string[];
  /** The line of the first argument. Each has a line of its own. */
  firstArgumentLine: number;
  lastLine: number;
}

export function useOf(need: InstanceRequest, home: { path: string; name: string }, mainPath: string): Use {
  const imports = [...new Set([...namesIn(need, mainPath).map(({ path }) => path), 'context'])].filter(
    (path) => path !== home.path,
  );
  const resolve = (text: string): string =>
    text.replace(qualifiedName, (_, path: string, name: string) => {
      const index = imports.indexOf(path === 'main' ? mainPath : path);
      return index < 0 ? name : `instructor_package${index}.${name}`;
    });
  const named = need.receiver ? `(${need.receiver}).${need.name.split('.')[1]}` : `«${need.path}».${need.name}`;
  const generic = resolve(`${named}${need.types ? `[${need.types.join(', ')}]` : ''}`);
  const parameters = (need.arguments ?? []).flatMap(({ type }, n) =>
    type ? `instructor_argument${n} ${resolve(type)}` : [],
  );
  const args = (need.arguments ?? []).map(
    ({ text }, n, { length }) =>
      `${text === undefined ? `instructor_argument${n}` : resolve(text)}${need.spread && n === length - 1 ? '...' : ''},`,
  );
  const head = [
    `package ${home.name}`,
    `import (${imports.map((path, n) => `instructor_package${n} ${goString(path)}`).join('; ')})`,
    `func _(${parameters.join(', ')}) {`,
  ];
  const use = {
    instance: [`_ = ${generic}`],
    assignment: [`var _ ${resolve(need.target ?? '')} = ${generic}`],
    call: [`${generic}(`, ...args, ')'],
  }[need.kind];
  // The console lets a call leave out its context, so that form is tried too.
  const withContext =
    need.kind === 'call' ? [`${generic}(${resolve('«context».Context')}(nil), ${args.join(' ')})`] : [];
  return {
    text: [...head, ...use, ...withContext, '}'].join('\n'),
    imports,
    firstArgumentLine: head.length + 2,
    lastLine: head.length + use.length,
  };
}

/** Adds a use to a package, for the scanner only: the file is in `work`, and no build sees it. */
export function withUse(pkg: Package, use: Use, work: string): { pkg: Package; file: string } {
  const file = join(work, `use-${digest(use.text)}.go`);
  mkdirSync(work, { recursive: true });
  writeFileSync(file, use.text);
  const GoFiles = [...(pkg.GoFiles ?? []), relative(pkg.Dir, file)];
  return { file, pkg: { ...pkg, GoFiles, Imports: [...(pkg.Imports ?? []), ...use.imports] } };
}

/** Puts the packages' own names in place of the aliases. */
export function readableMessage(message: string, { imports }: Use): string {
  return message.replace(/instructor_package(\d+)/g, (_, index: string) => lastElementOf(imports[Number(index)] ?? ''));
}

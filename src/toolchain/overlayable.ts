import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Failure } from '../language/diagnostic.ts';
import { linkInCache } from './cache.ts';
import type { Overlay } from './overlay.ts';
import type { Module, Package } from './packages.ts';
import { isWithin } from './project.ts';
import { goString } from './templates.ts';
import type { Toolchain } from './toolchain.ts';

/**
 * Returns the directory at which a dependency's files can be overlaid. Go allows no overlay in the module cache, so a
 * module there is replaced by a link to itself, which adds to `overlay`.
 */
export function overlayableDirectory(go: Toolchain, pkg: Package, modules: Module[], overlay: Overlay): string {
  const { Module: module } = pkg;
  if (!module?.Dir || !isWithin(pkg.Dir, go.settings.GOMODCACHE)) return pkg.Dir;
  const { GOWORK } = go.settings;
  const file = GOWORK && GOWORK !== 'off' ? GOWORK : modules[0]?.GoMod;
  if (!file) throw new Failure('it is in no module');

  const link = linkInCache(module.Dir);
  const text = (overlay.get(file) ?? readFileSync(go.sourcePath(file))).toString();
  const line = `replace ${module.Path} ${module.Version} => ${goString(link)}`;
  if (!text.includes(line)) overlay.set(file, `${text}\n${line}\n`);
  if (!existsSync(join(link, 'go.mod'))) overlay.set(join(link, 'go.mod'), `module ${module.Path}\n`);
  return join(link, relative(module.Dir, pkg.Dir));
}

import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { cachePath, digest, markInUse, writeAtomically } from './cache.ts';
import type { Project } from './project.ts';
import { Toolchain } from './toolchain.ts';

/** The name of the empty module that stands in for the app outside any module. */
export const scratchModule = 'instructor.scratch';

interface Options {
  tags?: string;
  cross?: boolean;
  /** The flags of a command that stands in for go run or go test. Go then runs in the user's directory, as those commands would. */
  goFlags?: string[];
}

/** The project's Go. Outside any module, Go works in an empty module in the cache. */
export function toolchainFor(project: Project, { goFlags, ...options }: Options = {}): Promise<Toolchain> {
  if (goFlags) return Toolchain.find(project.directory, { flags: goFlags });
  if (project.root) return Toolchain.find(project.root, { ...options, userDirectory: project.directory });
  const directory = cachePath('tools', 'scratch', digest(scratchModule));
  markInUse(directory);
  const goMod = join(directory, 'go.mod');
  if (!existsSync(goMod)) writeAtomically(goMod, `module ${scratchModule}\n\ngo 1.22\n`);
  return Toolchain.find(realpathSync.native(directory), { ...options, isolated: true });
}

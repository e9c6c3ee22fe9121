import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readScript } from '../console/files.ts';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import { displayPath } from '../render/text.ts';
import { type Package, sourceFiles } from '../toolchain/packages.ts';
import type { Project } from '../toolchain/project.ts';

/** Whether the app's own packages import a library for .env files, or name such a file. */
export function mayReadEnvFile(own: Package[]): boolean {
  return own.some(
    (pkg) =>
      pkg.Imports?.some((path) => /dotenv|gotenv/.test(path)) ||
      sourceFiles(pkg).some((file) => existsSync(file) && /["`/]\.env["`]/.test(readFileSync(file, 'utf8'))),
  );
}

function hasUnsetVariable(file: string): boolean {
  try {
    const names = readScript(file).flatMap((line) => /^\s*(?:export\s+)?(\w+)\s*=/.exec(line)?.[1] ?? []);
    return names.some((name) => process.env[name] === undefined);
  } catch {
    return false; // such as a Python environment, which is a directory of that name
  }
}

/** Without its .env, an app runs on its defaults, which may point anywhere. */
export function unreadEnvFileNote({ directory, root = directory }: Project): Diagnostic | undefined {
  const file = [directory, root].map((each) => join(each, '.env')).find(hasUnsetVariable);
  const name = file && displayPath(file);
  return name
    ? note(`${name} was not read, so the app starts on its own defaults`, `--env-file ${name} reads it`)
    : undefined;
}

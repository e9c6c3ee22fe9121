import { join } from 'node:path';
import { instructor, repository } from '../support/command.ts';

export const fixture = join(repository, 'test/fixtures/find');

/** Boots a program, and goes on after errors. */
export async function boot(lines, { program = './cmd/api', args = [], ...options } = {}) {
  const code = [lines].flat().flatMap((line) => ['-e', line]);
  const ran = await instructor(['boot', program, '--keep-going', ...args, ...code], { cwd: fixture, ...options });
  return { ...ran, lines: ran.stdout.split('\n') };
}

import { join } from 'node:path';
import { instructor, repository, withoutProgress } from '../support/command.ts';

export const fixture = join(repository, 'test/fixtures/requests');

export const withoutTimes = (text) =>
  text
    .replace(/^ *[\d.]+ [µm]s {2}/gm, '')
    .replace(/\d\d:\d\d:\d\d/g, 'TIME')
    .replace(/[\d.]+ [µm]s */g, 'MS ');

/** Boots one of the fixture's programs, and runs all of some lines. */
export async function boot(program, lines, args = [], env = {}) {
  const code = lines.flatMap((line) => ['-e', line]);
  const { stdout, stderr } = await instructor(['boot', program, '-q', '--keep-going', ...args, ...code], {
    cwd: fixture,
    env: { PORT: '8080', ...env },
  });
  return { stdout: withoutTimes(stdout), stderr: withoutProgress(stderr) };
}

export const logIn = ':request --no-cookies POST /login user=ada&password=open+sesame';
export const session = '0123456789abcdef-ada';

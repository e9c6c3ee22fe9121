import { existsSync, readdirSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, instructor, moduleWith, writeFiles } from '../support/command.ts';
import { session, watchedGo } from './support.ts';

// These tests follow one cache from its first use to its end. It is inside the module, as on many CI services.
const app = moduleWith('cached', { 'core/core.go': 'package core\n\nconst N = 1' });
const cache = join(app, 'cache');
const env = { INSTRUCTOR_CACHE_DIR: cache };
const start = (): Promise<string> => evaluate(app, 'core.N', [], { env });
const edit = (value: number): void => writeFiles(app, { 'core/core.go': `package core\n\nconst N = ${value}` });
const inCache = (section: string): string[] =>
  readdirSync(join(cache, section)).map((name) => join(cache, section, name));
const age = (path: string, days: number): void => utimesSync(path, 0, Date.now() / 1000 - days * 86_400);

test('two consoles start at once', async () => {
  expect(await Promise.all([start(), start()])).toEqual(['1', '1']);
  expect(await start()).toBe('1');
  expect(inCache('work')).toEqual([]);
});

test('a build that is killed while it writes the binary leaves nothing that is used', async () => {
  const killer = watchedGo(
    'go-that-kills',
    `if [ "$1" = build ]; then
      while [ "$1" != -o ]; do shift; done
      echo half > "$2"; kill -9 $PPID; exit 1
    fi`,
  );
  edit(2);
  const killed = await instructor(['-e', 'core.N'], { cwd: app, env: { ...env, ...killer.env } });
  expect(killed.signal).toBe('SIGKILL');
  expect(inCache('work')).toHaveLength(1);
  expect(await session(app, ['core.N'], [], env)).toMatchObject({ stdout: '2', stderr: '' });
});

test('a damaged record of a build is replaced', async () => {
  for (const file of inCache('builds')) if (file.endsWith('.json')) truncateSync(file, 100);
  expect(await start()).toBe('2');
});

test('a build removes abandoned work, and the oldest files above the bound', async () => {
  const [older, newer] = [3, 2].map((days) => {
    const file = join(cache, 'builds', `unused-for-${days}-days`);
    writeFileSync(file, '');
    truncateSync(file, 600 << 20); // sparse, so it takes no room
    age(file, days);
    return file;
  });
  for (const directory of inCache('work')) age(directory, 2);
  edit(3);
  expect(await start()).toBe('3');
  expect([existsSync(older), existsSync(newer)]).toEqual([false, true]);
  expect(inCache('work')).toEqual([]);
});

test("clean empties the cache, and leaves what is not the cache's", async () => {
  writeFiles(cache, { 'notes.txt': '' });
  const { stderr, exitCode } = await instructor(['clean'], { cwd: app, env });
  expect(stderr).toMatch(/^Removed \d+ MB/);
  expect(exitCode).toBe(0);
  expect(readdirSync(cache)).toEqual(['notes.txt']);
});

test('a cache that cannot be made is explained', async () => {
  const { stderr } = await session(app, ['1'], [], { INSTRUCTOR_CACHE_DIR: join(app, 'go.mod', 'cache') });
  expect(stderr).toContain('INSTRUCTOR_CACHE_DIR chooses another place');
});

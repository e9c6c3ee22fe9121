import { existsSync, readdirSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Piped } from '../live/support.ts';
import { directoryWith, evaluate, instructor, moduleWith, writeFiles } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { session, watchedGo } from './support.ts';

withoutPlugins();

// These tests follow one cache from its first use to its end. It is inside the module, as on many CI services.
const app = moduleWith('cached', { 'core/core.go': 'package core\n\nconst N = 1' });
const cache = join(app, 'cache');
const env = { INSTRUCTOR_CACHE_DIR: cache, INSTRUCTOR_CACHE_SIZE: undefined };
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
    const file = join(cache, 'builds', `sidecar-${String(days).repeat(24)}`);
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

test('INSTRUCTOR_CACHE_SIZE sets the bound, and what a running console uses is spared until that console is gone', async () => {
  const outside = new Piped(directoryWith('cached-no-module'), [], env);
  const earlier = new Piped(app, [], env);
  const binary = JSON.parse(await earlier.run('os.Executable()'));
  await outside.run('1');
  const scratch = inCache('tools').find((path) => path.includes('/scratch-'));
  const unused = join(cache, 'builds', `sidecar-${'4'.repeat(24)}`);
  writeFileSync(unused, 'old');
  const trimAfterEdit = async (value) => {
    for (const path of [...inCache('builds'), ...inCache('tools')]) if (!path.includes('/scan-')) age(path, 2);
    edit(value);
    await evaluate(app, 'core.N', [], { env: { ...env, INSTRUCTOR_CACHE_SIZE: '1KB' } });
    return [binary, scratch, unused].map(existsSync);
  };
  expect(await trimAfterEdit(5)).toEqual([true, true, false]);

  earlier.child.kill('SIGKILL');
  await Promise.all([earlier.exit, outside.close()]);
  expect(await trimAfterEdit(6)).toEqual([false, false, false]);
  expect(inCache('in-use')).toEqual([]);
});

test("neither a build nor clean removes the user's files, even from folders that the cache uses", async () => {
  const own = [
    'notes.txt',
    'work/2024-backup/report.txt',
    'work/draft.txt',
    `builds/export-${'a'.repeat(24)}.json`,
    'builds/release.tar',
    'tools/scratch/go.mod',
    'links/_0123456789ab-bookmarks',
  ];
  writeFiles(cache, Object.fromEntries(own.map((file) => [file, ''])));
  truncateSync(join(cache, 'builds/release.tar'), 1500 << 20);
  for (const file of [...own, 'work/2024-backup', 'tools/scratch']) age(join(cache, file), 9);
  edit(4);
  expect(await start()).toBe('4');

  const { stderr, exitCode } = await instructor(['clean'], { cwd: app, env });
  expect(stderr).toMatch(/^Removed \d{1,3} MB/);
  expect(exitCode).toBe(0);
  const left = readdirSync(cache, { recursive: true }).filter((file) => !statSync(join(cache, file)).isDirectory());
  expect(left.sort()).toEqual(own.sort());
});

test('clean leaves nothing of a cache that has a directory to itself', async () => {
  const env = { INSTRUCTOR_CACHE_DIR: directoryWith('cache-alone') };
  await evaluate(directoryWith('cache-alone-no-module'), '1', [], { env });
  await instructor(['go', '1'], { cwd: app, env });
  await instructor(['clean'], { env });
  expect(readdirSync(env.INSTRUCTOR_CACHE_DIR)).toEqual([]);
});

test('a cache that cannot be made is explained', async () => {
  const { stderr } = await session(app, ['1'], [], { INSTRUCTOR_CACHE_DIR: join(app, 'go.mod', 'cache') });
  expect(stderr).toContain('INSTRUCTOR_CACHE_DIR chooses another place');
});

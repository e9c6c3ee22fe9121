// Start-ups that die or are stuck, the places that get past them, and stored flags.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { boot, fixture } from '../find/support.ts';
import { directoryWith, instructor } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';

const failing = (FAILS, lines, args = []) => boot(lines, { program: './cmd/fails', env: { FAILS }, args });
const prompt = (FAILS) => Screen.of(['boot', './cmd/fails'], { cwd: fixture, columns: 140, env: { FAILS } });

describe('a start-up that dies', () => {
  test.each([
    ['fatal', 1, '--skip connect'],
    ['error', 3, '--skip connect'],
    ['return', 0, '--skip connect'],
    ['panic', 2, '--skip connect'],
    ['b', 1, '--skip example.com/find/b/queue.Dial'],
  ])('by %s fails a script, with flags that get past it', async (how, status, skip) => {
    const { stdout, stderr, exitCode } = await failing(how, 'books.Total');
    expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 1 });
    expect(stderr).toMatch(new RegExp(`exited with status ${status}.* before it served\\n  ${skip} goes on`));
    for (const [flag] of stderr.matchAll(/--(skip|until) \S+/g))
      expect((await failing(how, 'books.Total', flag.split(' '))).stdout, flag).toBe('7');
  });

  test.each([
    ['fatal', 'start-up exited at cmd/fails/main.go:46'],
    ['error', 'start-up failed at cmd/fails/main.go:48: starting: cache is down'],
    ['panic', 'start-up panicked at cmd/fails/main.go:50: cache is down'],
  ])('by %s opens a prompt, with the variables of that moment', async (how, message) => {
    const screen = prompt(how);
    await screen.endsWith('find>');
    expect(screen.text).toContain(message);
    await screen.enter('fmt.Sprint(name, books.Total)');
    await screen.shows('"cache7"');
    await screen.type(keys.ctrl('d'));
    expect(await screen.exit).toBe(0);
  });

  test('a statement that exits still ends the app', async () => {
    const screen = prompt('fatal');
    await screen.endsWith('find>');
    await screen.type(`connect("again")${keys.enter}`);
    await screen.shows('the app exited with status 1');
    await screen.close();
  });
});

test('a start-up that retries says where, and Ctrl-C opens the console', async () => {
  const screen = prompt('retry');
  await screen.shows(/waiting or retrying at cmd\/fails\/main.go:53, in main.connect\n.*Ctrl-C opens.*--skip connect/);
  await screen.type(keys.ctrl('c'));
  await screen.endsWith('find>');
  await screen.enter('books.Total');
  await screen.endsWith('7', 'find>');
  await screen.type(keys.ctrl('d'));
  expect(await screen.exit).toBe(0);
});

describe('places', () => {
  test('--skip takes what its error lists', async () => {
    const { stderr } = await failing('a', '1', ['--skip', 'queue.Dial']);
    const [listed, position] = /(a\/queue\/queue.go:\d+:\d+) in queue.Dial/.exec(stderr);
    for (const place of [listed, position, 'a/queue.Dial', 'example.com/find/a/queue/queue.go:8'])
      expect((await failing('a', '1', ['--skip', place])).stdout, place).toBe('1');
  });

  test.each([
    [['boot', './cmd/fails', '--skip', 'conect'], /did you mean connect/],
    [['boot', './cmd/fails', '--skip', 'fails/main.go:31'], /is not the start of a function/],
    [['run', './cmd/fails', '--break', 'conect'], /did you mean connect/],
  ])('%s is refused before the app is compiled', async (args, message) => {
    // With this flag, compiling anything of the app's would fail in another way.
    const GOFLAGS = '-gcflags=example.com/...=-no-such-flag';
    expect((await instructor([...args, '-e', '1'], { cwd: fixture, env: { GOFLAGS } })).stderr).toMatch(message);
  });
});

describe("a project's own files", () => {
  const cwd = directoryWith('stored-flags');
  cpSync(fixture, cwd, { recursive: true });
  writeFileSync(join(cwd, '.env'), 'OPTION=set\n');
  const line = ['-e', 'fmt.Sprint(settings.AVeryLongNameForTheFirstOption, os.Args[1:])'];
  const withStored = (text, args = [], options = {}) => {
    writeFileSync(join(cwd, '.instructorflags'), text);
    return instructor(['boot', ...line, ...args], { cwd, ...options });
  };
  const stored = "\ufeff# ours\r\n./cmd/api --offline --allow git\r\n--env-file .env -- 'a b'";

  test('stored flags apply from any directory, and are shown', async () => {
    const { stdout, stderr } = await withStored(stored, [], { cwd: join(cwd, 'library') });
    expect(stdout).toBe('"set[a b]"');
    expect(stderr).toContain('from .instructorflags: ./cmd/api --offline --allow git --env-file .env -- "a b"');
  });

  test('the command line overrules them', async () => {
    const { stdout, stderr } = await withStored(stored, ['--no-offline', '--no-env-file', '--', 'c']);
    expect(stdout).toBe('"[c]"');
    expect(stderr).not.toMatch(/offline|git|\.env/);
  });

  test('an unread .env gets a note', async () => {
    const { stdout, stderr } = await withStored(stored, ['./cmd/api', '--no-flags']);
    expect(stdout).toBe('"[]"');
    expect(stderr).toMatch(/note: \.env was not read.*\n {2}--env-file \.env reads it/);
  });

  test.each([
    ['-e 1', /\.instructorflags: unknown option '-e'/],
    ['--timeout soon', /\.instructorflags: .*Expected a duration/],
    ['\n--skip "a', /\.instructorflags:2: a quote is not closed/],
  ])('%j is refused', async (text, message) => {
    expect(await withStored(text)).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(message) });
  });
});

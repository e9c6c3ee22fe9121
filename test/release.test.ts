// What each release left with its users meets today's command. The fixtures' files were written by those
// releases, and must never be written again.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from './mcp/support.ts';
import { freshState, openPrompt } from './prompt/open.ts';
import { directoryWith, evaluate, instructor, repository, writeFiles } from './support/command.ts';
import { keys } from './support/screen.ts';

const stored = (name) => join(repository, 'test/fixtures/release-0.2.0', name);

async function releasedApp(name) {
  const cwd = directoryWith(name, { 'main.go': readFileSync(stored('main.go.txt')) });
  await execa('tar', ['-xzf', stored('host.tar.gz')], { cwd });
  copyFileSync(stored('audit.jsonl'), join(cwd, 'audit.jsonl'));
  return cwd;
}

async function serve(cwd) {
  await execa('go', ['build', '-o', 'service', '.'], { cwd });
  const service = execa('./service', ['s', 'audit.jsonl'], { cwd });
  onTestFinished(() => service.stdin.end());
  const [greeting] = await once(service.stdout, 'data');
  return String(greeting).trim();
}

const questions = ['u := find(User, 7)', 'u', 'u.Greeting()', ':table counts', ':json u.Nick'].join('\n');
const answers = `&main.User{ID: 7, Nick: NULL, Password: <secret>}
"hello 7"
key  value
───  ─────
a        1
{
  "String": "",
  "Valid": false
}`;

test("a service built with that host answers today's console, and says what it cannot do", async () => {
  const cwd = await releasedApp('release-service');
  expect(await serve(cwd)).toBe('ready 0.2.0');
  expect(await evaluate(cwd, questions, ['attach', 's'])).toBe(answers);
  const { stderr, exitCode } = await instructor(['attach', 's', '--data', '-e', 'find(User, 7)'], { cwd });
  expect(stderr).toContain('built with instructor 0.2.0, which has no --data');
  expect(exitCode).toBe(1);
  for (const code of ['{ defer println() }', 'type Row struct{}', 'select {}']) {
    expect((await instructor(['attach', 's', '-e', code], { cwd })).stderr).toContain('0.2.0, which lacks this syntax');
  }
});

test('an agent can attach to such a service, and its audit log says so', async () => {
  const cwd = await releasedApp('release-mcp');
  await serve(cwd);
  expect(await (await connect(cwd, ['--attach', 's'])).evaluate('find(User, 7)')).toBe(answers.split('\n')[0]);
  expect(readFileSync(join(cwd, 'audit.jsonl'), 'utf8')).toContain(' via mcp"');
});

test('an app with that host opens as it is', async () => {
  const cwd = await releasedApp('release-open');
  expect(await evaluate(cwd, '(&User{ID: 3}).Greeting()')).toBe('"hello 3"');
});

test('after init the same app builds, and adds lines of the same form to its audit log', async () => {
  const cwd = await releasedApp('release-upgraded');
  expect((await instructor(['init', '--sidecar', 'cmd/console', '--yes'], { cwd })).exitCode).toBe(0);
  expect(await serve(cwd)).not.toBe('ready 0.2.0');
  expect(await evaluate(cwd, questions, ['attach', 's', '--reason', 'ticket 2'])).toBe(answers);

  const [old, log] = [stored('audit.jsonl'), join(cwd, 'audit.jsonl')].map((file) => readFileSync(file, 'utf8'));
  expect(log.startsWith(old)).toBe(true);
  const formOf = (line) =>
    Object.entries(JSON.parse(line)).map(([key, value]) => [key, key === 'v' ? value : typeof value]);
  const firstPair = (text) => text.split('\n').slice(0, 2).map(formOf);
  expect(firstPair(log.slice(old.length))).toEqual(firstPair(old));
});

test("that release's history is found and recalled", async () => {
  const cwd = await releasedApp('release-history');
  const env = freshState();
  const name = `release-history-${createHash('sha256').update(cwd).digest('hex').slice(0, 24)}.jsonl`;
  writeFiles(join(env.XDG_STATE_HOME, 'instructor/history'), { [name]: readFileSync(stored('history.jsonl')) });
  await evaluate(cwd, '1');
  const screen = await openPrompt({ cwd, env });
  await screen.type(keys.up, keys.enter);
  await screen.endsWith('é', 'é', 'released>');
  await screen.enter(':history 6 *');
  await screen.shows('1  6 * 7');
});

test("release 0.3.0's sidecar, .instructorrc and env file give that release's --data, however it is built", async () => {
  const fixture = join(repository, 'test/fixtures/release-0.3.0');
  const cwd = directoryWith('release-0.3.0');
  await execa('tar', ['-xzf', join(fixture, 'app.tar.gz')], { cwd });
  const [user, variables] = readFileSync(join(fixture, 'data.jsonl'), 'utf8').split('\n');
  const code = 'ada\n[]string{os.Getenv("GREETING"), os.Getenv("QUOTED"), os.Getenv("URL"), os.Getenv("LITERAL")}';
  expect(await evaluate(cwd, code, ['--env-file', 'app.env', '--data'])).toBe(`${user}\n${variables}`);

  await execa('go', ['build', '-o', 'sidecar', './cmd/instructor'], { cwd });
  expect(await evaluate(cwd, 'find(User, 7)', ['attach', '--exec', './sidecar --stdio', '--data'])).toBe(user);
});

test("release 0.4.0's sidecar and .instructorflags work, and :calls gives that release's JSON", async () => {
  const fixture = join(repository, 'test/fixtures/release-0.4.0');
  const cwd = directoryWith('release-0.4.0');
  await execa('tar', ['-xzf', join(fixture, 'app.tar.gz')], { cwd });
  const code = '[]string{os.Getenv("GREETING"), *name}\n:calls _ = models.Names(7, 7, 8)';
  // The stored output has its files relative to the module.
  const comparable = (text) => text.replaceAll(`${cwd}/`, '').replace(/"ms":[\d.e-]+/g, '"ms":0');
  const released = readFileSync(join(fixture, 'boot.jsonl'), 'utf8').trim();
  expect(comparable(await evaluate(cwd, code, ['boot', '--json']))).toBe(comparable(released));

  const user = '&models.User{ID: 7, Name: "Ada"}';
  expect(await evaluate(cwd, 'find(User, 7)')).toBe(user);
  await execa('go', ['build', '-o', 'sidecar', './cmd/instructor'], { cwd });
  expect(await evaluate(cwd, 'find(User, 7)', ['attach', '--exec', './sidecar --stdio'])).toBe(user);
});

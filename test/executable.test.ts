import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { execa } from 'execa';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { directoryWith, environment, hangLimitMs, moduleWith, repository } from './support/command.ts';

const home = directoryWith('executable');
const executable = join(home, 'one file');
const tools = directoryWith('executable-path');
const env = { ...process.env, ...environment, NODE_EXTRA_CA_CERTS: '', NO_COLOR: '', PATH: tools };

const cwd = moduleWith('executable-app', {
  'main.go': `package main

import "time"

type User struct {
	ID   int
	Name string
}

type Store struct{ users map[int]*User }

func (s *Store) GetUser(id int) (*User, error) { return s.users[id], nil }

func main() {
	store := &Store{map[int]*User{7: {7, "Ada"}}}
	//instructor:pry
	for store != nil {
		time.Sleep(time.Hour)
	}
}
`,
  '.env': 'WHO=ada\n',
});
const run = (args, options = {}) =>
  execa(executable, args, { cwd, input: '', extendEnv: false, ...options, env: { ...env, ...options.env } });

beforeAll(async () => {
  await execa('npm', ['run', '-s', 'package', '--', executable], { cwd: repository });
  // Go and its C compiler, and no Node.
  for (const name of ['go', 'gcc', 'clang', 'as', 'ld']) {
    const { stdout } = await execa('sh', ['-c', `command -v ${name}`], { reject: false });
    if (stdout) symlinkSync(stdout, join(tools, name));
  }
});

test('with no Node on PATH, it boots an app and changes a record', async () => {
  const code = 'u := find(User, 7); u.Name = os.Getenv("WHO"); store.users[7]';
  const { stdout } = await run(['boot', '--until', 'main.go:17', '--env-file', '.env', '-e', code]);
  expect(stdout).toBe('&main.User{ID: 7, Name: "ada"}');
});

test('it opens a module, stops in a program and runs a snippet', async () => {
  expect((await run([], { input: 'User{ID: 6 * 7}.ID' })).stdout).toBe('42');
  expect((await run(['run', '-e', 'len(store.users)', '-e', 'quit'], { reject: false })).stdout).toMatch(/1$/);
  expect((await run(['go', 'strings.ToUpper("a")'])).stdout).toBe('A');
});

test('NODE_OPTIONS does not affect it, and still reaches the app', async () => {
  const NODE_OPTIONS = '--max-old-space-size=4096 --require ./missing.js';
  expect((await run(['-e', 'os.Getenv("NODE_OPTIONS")'], { env: { NODE_OPTIONS } })).stdout).toBe(`"${NODE_OPTIONS}"`);
});

test('it serves an agent', async () => {
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(new StdioClientTransport({ command: executable, args: ['mcp'], cwd, env }));
  onTestFinished(() => client.close());
  const { content } = await client.callTool(
    { name: 'evaluate', arguments: { code: '6 * 7' } },
    { timeout: hangLimitMs },
  );
  expect(content[0].text).toBe('42');
});

test('the host and the notices are inside it, and it unpacks the host again after a clean', async () => {
  const own = { cwd: moduleWith('executable-init', {}), env: { INSTRUCTOR_CACHE_DIR: join(home, 'cache') } };
  expect((await run(['licenses'], own)).stdout).toMatch(/The instructor authors.*^chevrotain .*^Node\.js v/ms);
  expect(existsSync(join(home, 'cache'))).toBe(false);
  for (const _ of ['before', 'after']) {
    await run(['init', '--yes'], own);
    await run(['clean'], own);
  }
  expect(readFileSync(join(own.cwd, 'internal/instructor/instructor.go'), 'utf8')).toContain('package instructor');
});

test.each([
  [[], 'usage: npm run package -- FILE'],
  [[home], 'is a directory'],
])('packaging to %j is refused', async (args, message) => {
  const { stderr, exitCode } = await execa('npm', ['run', '-s', 'package', '--', ...args], {
    cwd: repository,
    reject: false,
  });
  expect({ stderr, exitCode }).toEqual({ stderr: expect.stringContaining(message), exitCode: 2 });
});

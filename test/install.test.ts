import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, test } from 'vitest';
import { directoryWith, environment, moduleWith, repository } from './support/command.ts';

const clone = directoryWith('clone');
// Without what `npm test` itself puts in the environment.
const env = Object.fromEntries(
  Object.entries({ ...process.env, ...environment, NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS }).filter(
    ([name]) => !/^npm_/i.test(name),
  ),
);
const run = (file, args, cwd = clone) => execa(file, args, { cwd, env, extendEnv: false });

beforeAll(async () => {
  const { stdout } = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], repository);
  for (const file of stdout.split('\0').filter((file) => file && existsSync(join(repository, file)))) {
    cpSync(join(repository, file), join(clone, file));
  }
  await run('git', ['init', '--quiet']);
  await run('git', ['add', '.']);
  await run('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--quiet', '-m', 'test']);
});

test.each([
  ["the README's line", /^npm install --global .*/m.exec(readFileSync(join(repository, 'README.md'), 'utf8'))[0], true],
  ['a git URL', `npm install --global --allow-git=all 'git+file://${clone}'`, false],
])('installed by %s, it works under a path with spaces and accents', async (name, line, ignoresScripts) => {
  const prefix = directoryWith(`préfixe for ${name.replace("'", '')}`);
  const settings = {
    npm_config_prefix: prefix,
    npm_config_prefer_offline: 'true',
    npm_config_ignore_scripts: `${ignoresScripts}`,
  };
  const { stderr } = await execa('sh', ['-c', line], { cwd: clone, env: { ...env, ...settings }, extendEnv: false });
  if (ignoresScripts) expect(stderr).not.toContain('scripts');

  const cwd = moduleWith('mon projet été', {
    'users/users.go':
      'package users\n\ntype User struct{ ID int }\n\nfunc ByID(id int) (*User, error) { return &User{id}, nil }\n',
  });
  const command = join(prefix, 'bin/instructor');
  await run(command, ['init', '--yes'], cwd);
  expect((await run(command, ['-e', 'find(User, "7")'], cwd)).stdout).toBe('&users.User{ID: 7}');

  const read = (...path) => readFileSync(join(...path), 'utf8');
  const installed = join(prefix, 'lib/node_modules/instructor');
  if (ignoresScripts) expect(JSON.parse(read(installed, 'package.json'))).not.toHaveProperty('scripts');
  expect(read(installed, 'dist/THIRD_PARTY_NOTICES.txt')).toMatch(/^chevrotain .*^commander .*^execa /ms);
  expect(read(cwd, 'internal/instructor/LICENSE')).toContain('The instructor authors');
  expect(read(cwd, 'internal/instructor/.gitattributes')).toContain('linguist-generated=true');
});

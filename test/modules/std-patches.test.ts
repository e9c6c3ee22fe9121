// The patched standard packages are swapped in for the linker, and one that no longer fits costs only its own feature.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { httpPackages, patchStandard } from '../../src/host/std-patches.ts';
import { Toolchain } from '../../src/toolchain/toolchain.ts';
import { directoryWith, instructor, moduleWith } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { goSetting } from './support.ts';

withoutPlugins();

const app = {
  'main.go': `package main
import ("database/sql"; "net/http")
func drivers() int { return len(sql.Drivers()) }
func main() { http.ListenAndServe("127.0.0.1:0", nil) }`,
};

test.each([[['database/sql', 'net', 'os/exec', 'testing']], [['net', 'syscall']], [['net', 'net/http']]])(
  '%s keep their export data',
  async (named) => {
    const go = await Toolchain.find(moduleWith('std-patches', app));
    const paths = named.flatMap((path) => (path === 'net/http' ? httpPackages(go) : path));
    const { archives, failures } = await patchStandard(go, paths, directoryWith('std-patches-work'));
    expect(failures).toEqual({});
    expect(Object.keys(archives).sort()).toEqual(paths);
    for (const archive of Object.values(archives)) expect(readFileSync(archive).includes('instructor_')).toBe(true);
  },
);

test("after the user's own build, no mode compiles a dependency again", async () => {
  const tools = directoryWith('recompiles-tools', {
    'log.sh': 'echo "$TOOLEXEC_IMPORTPATH $*" >> "$0.log"; exec "$@"',
  });
  const cwd = moduleWith('recompiles', {
    'go.mod': 'module example.com/m\n\ngo 1.22\n\nrequire example.com/dep v0.0.0\n\nreplace example.com/dep => ./dep\n',
    'dep/go.mod': 'module example.com/dep\n\ngo 1.22\n',
    'dep/dep.go': `package dep // ${Date.now()}\nimport ("database/sql"; "net"; "net/http"; "os/exec")\nvar Used = []any{sql.Open, net.Dial, http.Get, exec.Command}`,
    ...app,
    'uses.go': 'package main\nimport _ "example.com/dep"',
    'main_test.go': 'package main\nimport "testing"\nfunc TestNothing(t *testing.T) {}',
  });
  const env = { GOFLAGS: `'-toolexec=/bin/sh ${tools}/log.sh'` };
  const compilations = () =>
    readFileSync(join(tools, 'log.sh.log'), 'utf8').match(/^example.com\/dep \S+compile -o/gm)?.length;
  await execa('go', ['build', '-o', '/dev/null'], { cwd, env });
  expect(compilations()).toBe(1);
  for (const args of [
    ['-e', '1'],
    ['boot', '--offline', '-e', '1'],
    ['test', '--on-failure', '-e', '1'],
  ]) {
    const { exitCode, stderr } = await instructor(args, { cwd, env });
    expect(exitCode, stderr).toBe(0);
  }
  expect(compilations()).toBe(1);
});

test.each([
  ['a reworded line', 'go db.connectionOpener(', 'go (db.connectionOpener)('],
  ['a renamed field', /(db|dc\.db)\.connector\b|(?<=^\t+)connector(?=:? )/gm, (found) => `${found}2`],
])('%s in database/sql costs only what needs the patch', async (name, from, to) => {
  const real = join(goSetting('GOROOT'), 'src/database/sql/sql.go');
  const copies = directoryWith(`changed-${name.replaceAll(' ', '-')}`);
  directoryWith(`changed-${name.replaceAll(' ', '-')}`, {
    'sql.go': readFileSync(real, 'utf8').replace(from, to),
    'overlay.json': JSON.stringify({ Replace: { [real]: join(copies, 'sql.go') } }),
  });
  const options = { cwd: moduleWith('changed-go', app), env: { GOFLAGS: `-overlay=${copies}/overlay.json` } };
  const booted = await instructor(['boot', '-e', 'drivers()', '-e', ':request /'], options);
  expect(booted.stdout, booted.stderr).toMatch(/^0\n404 Not Found/);
  expect(booted.stderr).toContain(
    'database/sql could not be patched, so its queries cannot be seen, counted or sandboxed',
  );
  const sandboxed = await instructor(['boot', '--sandbox', '-e', '1'], options);
  expect(sandboxed).toMatchObject({
    exitCode: 1,
    stdout: '',
    stderr: expect.stringContaining('this release of database/sql'),
  });
});

test('if the linker does not take the swap, a guarded app does not start', async () => {
  const tools = directoryWith('no-swap-tools', {
    'undo.sh': `for word; do case $word in *importcfg.link) awk -F= '!seen[$1]++' "$word" > "$word.first"; mv "$word.first" "$word";; esac; done; exec "$@"`,
  });
  const options = { cwd: moduleWith('no-swap', app), env: { GOFLAGS: `'-toolexec=/bin/sh ${tools}/undo.sh'` } };
  const { stderr, exitCode } = await instructor(['--sandbox', '-e', '1'], options);
  expect(stderr).toContain('linked database/sql without its patch');
  expect(exitCode).toBe(1);
});

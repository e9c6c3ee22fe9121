// A patched standard package must look the same to its importers, so that it could be swapped in without recompiling them.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { patchDatabaseSql, patchNet } from '../../src/host/std-patches.ts';
import { Toolchain } from '../../src/toolchain/toolchain.ts';
import { directoryWith, moduleWith } from '../support/command.ts';

const cwd = moduleWith('std-patches', { 'a.go': 'package a // os.StartProcess(' });
const env = { CGO_ENABLED: '0' };
const list = async (...args) => (await execa('go', ['list', ...args], { cwd, env })).stdout;

async function exportData(path, name, overlay) {
  const { Dir, GoFiles } = JSON.parse(await list('-json', path));
  const added = join(Dir, 'zz_instructor.go');
  if (overlay.has(added)) GoFiles.push(basename(added));
  const sources = GoFiles.map((file) => [file, overlay.get(join(Dir, file)) ?? readFileSync(join(Dir, file))]);
  const format =
    '{{if .Export}}packagefile {{.ImportPath}}={{.Export}}{{end}}{{range $from, $to := .ImportMap}}\nimportmap {{$from}}={{$to}}{{end}}';
  const importcfg = await list('-export', '-deps', '-f', format, path);
  const directory = directoryWith(`std-${name}`, { ...Object.fromEntries(sources), importcfg });
  const flags = [
    '-p',
    path,
    '-std',
    '-importcfg',
    'importcfg',
    '-trimpath',
    directory,
    '-o',
    'export.a',
    '-linkobj',
    'code.a',
  ];
  await execa('go', ['tool', 'compile', ...flags, ...GoFiles], { cwd: directory, env });
  return ['export.a', 'code.a'].map((file) => readFileSync(join(directory, file)));
}

test.each(['database/sql', 'net', 'os/exec', 'syscall'])('%s keeps its export data', async (path) => {
  const go = await Toolchain.find(cwd);
  const lowLevel = { ImportPath: 'a', Dir: cwd, GoFiles: ['a.go'], Imports: ['syscall'] };
  const overlay = new Map([...patchDatabaseSql(go), ...patchNet(go, []), ...patchNet(go, [lowLevel])]);
  const [[plain], [patched, code]] = [
    await exportData(path, 'plain', new Map()),
    await exportData(path, 'patched', overlay),
  ];
  expect(code.includes('instructor_')).toBe(true);
  expect(patched.equals(plain)).toBe(true);
});

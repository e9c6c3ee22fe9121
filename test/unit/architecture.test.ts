// The layers of docs/architecture.md. Type-only and dynamic imports count too, which Biome passes over.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const source = join(import.meta.dirname, '../../src');
const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
const imports = new Map(
  files.map((file) => {
    const paths = readFileSync(join(source, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*\.ts)'/g);
    return [file, [...paths].map(([, path]) => join(dirname(file), path))];
  }),
);

const folderOf = (file) => file.split('/')[0];
const below = ['language', 'protocol', 'render', 'toolchain'];
const kinds = ['sidecar', 'boot', 'snippet', 'debug'];
const mayImport = {
  language: [],
  protocol: ['language'],
  render: ['language', 'protocol'],
  toolchain: ['language'],
  host: ['language', 'protocol', 'toolchain'],
  instrument: [...below, 'host'],
  console: below,
  csv: [...below, 'console'],
  sandbox: [...below, 'console'],
  launch: below,
  build: [...below, 'host', 'instrument', 'launch'],
  sidecar: [...below, 'host', 'build'],
  live: [...below, 'host', 'instrument', 'console', 'build'],
  snippet: below,
  boot: [...below, 'host', 'instrument', 'console', 'launch', 'build', 'debug'],
  debug: [...below, 'host', 'instrument', 'console', 'csv', 'sandbox', 'build', 'live'],
  dev: [...below, 'instrument', 'console', 'launch', 'build', 'live', 'boot'],
  connect: [
    ...below,
    'host',
    'console',
    'csv',
    'sandbox',
    'launch',
    'build',
    'sidecar',
    'instrument',
    'live',
    'boot',
    'debug',
    'dev',
  ],
  api: [...below, 'console', 'sandbox', 'connect', ...kinds],
  mcp: [...below, 'console', 'connect'],
  dap: [...below, 'instrument', 'console', 'connect', 'boot', 'debug'],
  cli: [...below, 'host', 'instrument', 'console', 'sandbox', 'build', 'connect', 'mcp', 'dap', ...kinds],
};

test('each folder imports only the layers below it', () => {
  const forbidden = [...imports].flatMap(([file, targets]) =>
    targets
      .filter((target) => ![folderOf(file), ...mayImport[folderOf(file)]].includes(folderOf(target)))
      .map((target) => `${file} imports ${target}`),
  );
  expect(forbidden).toEqual([]);
});

test('no file imports itself by way of others', () => {
  const inCycle = files.filter((file) => {
    const reached = new Set(imports.get(file));
    for (const next of reached) for (const target of imports.get(next)) reached.add(target);
    return reached.has(file);
  });
  expect(inCycle).toEqual([]);
});

test('each folder has a README', () => {
  const folders = [...new Set(files.map(folderOf))];
  expect(folders.filter((folder) => !existsSync(join(source, folder, 'README.md')))).toEqual([]);
});

// The package graph comes from `go list`; nothing is compiled.
import { expect, test } from 'vitest';
import { checkImports, chooseEntry, matching, planBuild, shortPath } from '../../../src/build/plan.ts';
import { hostFor } from '../../../src/host/overlay.ts';
import { listModules, PackageGraph } from '../../../src/toolchain/packages.ts';
import { Toolchain } from '../../../src/toolchain/toolchain.ts';
import { moduleWith } from '../../support/command.ts';
import { failureOf } from '../support.ts';

const go = await Toolchain.find(
  moduleWith('unit-plan', {
    'cmd/api/main.go': 'package main\nimport (_ "flag"; _ "example.com/m/orders")',
    'db/db.go': 'package db\nimport _ "errors"',
    'db/migrate/migrate.go': 'package migrate',
    'dbx/dbx.go': 'package dbx',
    'orders/orders.go': 'package orders\nimport (_ "sort"; _ "unsafe"; _ "example.com/m/db")',
  }),
);
const [module] = await listModules(go);
const graph = await PackageGraph.list(go, [module], []);
const host = hostFor(go, [module]);

const select = (selection) => ({ imports: [], without: [], only: [], ...selection });
const entryFor = (main) => chooseEntry(graph, module, host, select({ main }));
const short = (paths) => paths.map((path) => shortPath(path, module)).sort();

function plan(selection, excluded = []) {
  const base = { module, host, entry: entryFor(selection.main) };
  const { own, imported } = planBuild(graph, base, select(selection), new Set(excluded));
  return { own: short(own.map((pkg) => pkg.ImportPath)), imported };
}

test.each([
  ['db', ['./db']],
  ['db/...', ['./db', './db/migrate']],
  ['db...', ['./db', './db/migrate', './dbx']],
  ['example.com/m/orders', ['./orders']],
])('the pattern %s matches %j', (pattern, paths) => expect(short(matching(graph, [pattern], module))).toEqual(paths));

test('a pattern that matches nothing is an error', () => {
  expect(() => matching(graph, ['d.'], module)).toThrow('no package of the app matches d.');
});

test("every library is linked, and a command's imports are in scope too", () => {
  expect(plan({})).toEqual({
    own: ['./db', './db/migrate', './dbx', './orders'],
    imported: ['errors', 'flag', 'sort'],
  });
});

test('--only links some packages and what they import', () => {
  expect(plan({ only: ['orders'] })).toEqual({ own: ['./db', './orders'], imported: ['errors', 'sort'] });
});

test('excluding a package excludes those that import it', () => {
  expect(plan({}, ['example.com/m/db']).own).toEqual(['./db/migrate', './dbx']);
});

test('a main package is linked only when it is named', () => {
  expect(entryFor(undefined)).toBeUndefined();
  expect(entryFor('cmd/api').runsMain).toBe(false);
  expect(plan({ main: 'cmd/api' }).own).toContain('./cmd/api');
  expect(failureOf(() => entryFor('db'))).toMatchObject({
    message: 'example.com/m/db is not a main package, so it is in the console already',
    hint: 'the main packages are ./cmd/api',
  });
});

test.each([
  ['example.com/m/cmd/api', 'is a program'],
  ['unsafe', 'cannot import unsafe'],
])('--import %s is refused', (path, message) => {
  expect(() => checkImports(graph, select({ imports: [path] }))).toThrow(message);
});

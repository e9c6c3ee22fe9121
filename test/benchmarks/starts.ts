import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { largeApp } from './large-app.ts';
import { instructor, medians, row, run, scratch } from './measure.ts';

let edits = 0;

const insideFunction = (text) => text.replace('\ttotal := 0\n', `$&\tlimit += ${Date.now()} + ${edits++}\n`);
const newFunction = (text) => `${text}\nfunc Edit${edits++}() int { return ${Date.now()} }\n`;

function edit(app, packages, change) {
  for (const file of packages.map((n) => join(app, `p${n}/p.go`)))
    writeFileSync(file, change(readFileSync(file, 'utf8')));
}

const goBuild = (cwd) => run('go', ['build', '-o', join(scratch, 'built'), '.'], { cwd }).ms;
const start = (cwd, options) => instructor(['-e', 'p0.Describe0("a", 1)'], { cwd, prints: /a1/, ...options }).ms;

export async function starts() {
  const [large, small] = [largeApp('large', 100), largeApp('small', 10)];
  const inShop = (options) =>
    instructor(['-e', 'find(User, 42).Name'], { cwd: 'examples/shop', prints: /Bakery/, ...options }).ms;
  const executable = join(scratch, 'instructor');
  run('npm', ['run', '-s', 'package', '--', executable]);
  const fromExecutable = (options) =>
    run(executable, ['-e', 'find(User, 42).Name'], { cwd: 'examples/shop', prints: /Bakery/, ...options }).ms;
  fromExecutable();
  inShop();
  start(large);
  start(small);
  const env = { ...process.env, PATH: '/nowhere' }; // so that any call of the toolchain would fail
  const warm = await medians(41, {
    node: () => run(process.execPath, ['-e', '0']).ms,
    executable: () => fromExecutable({ env }),
    shop: () => inShop({ env }),
    large: () => start(large, { env }),
    small: () => start(small, { env }),
  });

  const afterEdit = (app, packages, rounds, change = newFunction) =>
    medians(rounds, {
      go: () => {
        edit(app, packages, change);
        return goBuild(app);
      },
      ours: () => start(app),
    });
  const all = (count) => Array.from({ length: count }, (_, n) => n);
  const [inside, declared] = [await afterEdit(large, [6], 7, insideFunction), await afterEdit(large, [6], 7)];
  const [first, firstSmall] = [await afterEdit(large, all(100), 1), await afterEdit(small, all(10), 1)];
  return [
    row('Warm start on the shop, from the executable / `node -e 0`', warm.executable, warm.node, 2),
    row('Warm start on the shop, from the npm package / `node -e 0`', warm.shop, warm.node, 3),
    row('Warm start on 100,000 lines / `node -e 0`', warm.large, warm.node, 3),
    row('Start after an edit inside one function / `go build`', inside.ours, inside.go, 1.5),
    row('Start after adding a function to one file / `go build`', declared.ours, declared.go, 1.5),
    row('Start after an edit to every package / `go build`', first.ours, first.go, 2),
    row('That start on 100,000 lines / on 10,000', first.ours, firstSmall.ours, 12),
    row('Warm start on 100,000 lines / on 10,000', warm.large, warm.small, 12),
  ];
}
